\ No dispatch meets both hours' demand under this cap.
Minimize
 50 gas_1 + 50 gas_2
Subject To
 demand_1: wind_1 + gas_1 = 100
 demand_2: wind_2 + gas_2 = 100
 co2_cap: 0.4 gas_1 + 0.4 gas_2 <= 30
Bounds
 wind_1 <= 80
 wind_2 <= 20
End
