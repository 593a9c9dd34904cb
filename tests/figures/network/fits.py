SHORT = {"chains": 1, "burn_in": 100, "draws": 100, "seed": 1}
