#pragma once

#define PDT_VERSION "1.1.0"
