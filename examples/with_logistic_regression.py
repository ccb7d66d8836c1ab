"""Logistic regression in CVXPY, which becomes two exponential cones for each sample."""

import cvxpy as cp
import numpy as np
from cuabip.cvxpy import CUABIP

# The label agrees with the feature's sign three times in four, so the weight is log 3.
features = np.array([[1.0], [1.0], [-1.0], [-1.0]])
labels = np.array([1.0, 1.0, -1.0, 1.0])

weights = cp.Variable(1)
loss = cp.sum(cp.logistic(-cp.multiply(labels, features @ weights)))
cp.Problem(cp.Minimize(loss)).solve(solver=CUABIP())
print(f"{weights.value[0]:.4f}")
