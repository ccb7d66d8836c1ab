#pragma once
#include <cstdlib>
#include <cstdio>
namespace cuabip {
inline double knob(const char* name, double usual) { const char* text = std::getenv(name); return text ? std::atof(text) : usual; }
}
