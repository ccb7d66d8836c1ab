\ A QP: the mix of two assets with the least variance. The optimum is 0.875, at a = 0.25.
Minimize
 variance: [ 4 a ^ 2 + 2 a * b + 2 b ^ 2 ] / 2
Subject To
 budget: a + b = 1
End
