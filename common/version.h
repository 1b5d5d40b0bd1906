#pragma once

#define PDT_VERSION "1.2.0"
