#pragma once

#define PDT_VERSION "1.0.0"
