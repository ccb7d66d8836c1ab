#pragma once

#include "core/face/face.h"
#include "core/linear/kkt_solver.h"
#include "core/scaling/scaling.h"

namespace cuabip {

inline constexpr double kPassesToProject = 10;

// Mehrotra and Ye's finite termination, for a minimization: snaps the point to the face, and moves the rest as little
// as makes the binding rows hold and the reduced costs inside vanish. It factors once. A wrong face gives a poor point.
Point project_onto_face(const Model& model, const Scaling& scaling, const Face& face, Point point, KktSolver& kkt);

}  // namespace cuabip
