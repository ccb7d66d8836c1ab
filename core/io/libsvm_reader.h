#pragma once

#include <string>

#include "core/io/line_reader.h"
#include "core/problems/dataset.h"

namespace cuabip {

// Lines of "label index:value ...". Throws InputError with the file, line and cause.
Dataset read_libsvm(const std::string& path, bool needs_numeric_labels, const ReadContext& context = {});

}  // namespace cuabip
