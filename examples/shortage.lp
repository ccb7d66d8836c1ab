\ Two plants cannot meet the demand in the north.
Minimize
 cost: 4 a_north + 6 b_north + 5 a_south + 3 b_south
Subject To
 north: a_north + b_north >= 90
 south: a_south + b_south >= 20
 plant_a: a_north + a_south <= 50
 plant_b: b_north + b_south <= 80
Bounds
 b_north <= 30
End
