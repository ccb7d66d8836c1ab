"""A sweep of emissions caps in PyPSA. The model is built once, and each solve starts from the last."""

import cuabip.linopy  # noqa: F401
import numpy as np
import pypsa

network = pypsa.Network(snapshots=range(24))
network.add("Carrier", ["AC", "gas", "wind"], co2_emissions=[0, 0.4, 0])
network.add("Bus", "bus")
network.add("Load", "city", bus="bus", p_set=100)
network.add("Generator", "gas", bus="bus", carrier="gas", p_nom=100, marginal_cost=50)
breeze = np.linspace(0.1, 1, 24)
network.add("Generator", "wind", bus="bus", carrier="wind", p_nom_extendable=True, capital_cost=600, p_max_pu=breeze)
network.add("GlobalConstraint", "co2", sense="<=", constant=1000, carrier_attribute="co2_emissions")

model = network.optimize.create_model(include_objective_constant=False)
for tonnes in (400, 200, 100):
    model.constraints["GlobalConstraint-co2"].rhs = tonnes
    network.optimize.solve_model(solver_name="cuabip")
    print(tonnes, round(network.generators.p_nom_opt["wind"]))
