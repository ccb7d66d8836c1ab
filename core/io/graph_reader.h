#pragma once

#include <string>

#include "core/io/line_reader.h"
#include "core/problems/graph.h"

namespace cuabip {

enum class GraphFormat { kAuto, kEdgeList, kMatrixMarket, kMetis };

// kAuto tells Matrix Market by its banner and METIS by the extension .graph or .metis; all else is an edge list.
// Throws InputError with the file, line and cause.
Graph read_graph(const std::string& path, GraphFormat format = GraphFormat::kAuto, const ReadContext& context = {});

}  // namespace cuabip
