\ Meet a demand at the least cost, and of the two plants that cost the same, prefer the cleaner.
Minimize multi-objectives
 cost: Priority=2 Weight=1 AbsTol=0 RelTol=0
  40 coal + 40 gas + 90 import
 emissions: Priority=1
  0.9 coal + 0.4 gas
Subject To
 demand: coal + gas + import = 100
Bounds
 coal <= 80
 gas <= 70
End
