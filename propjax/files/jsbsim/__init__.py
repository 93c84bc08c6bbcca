"""An airplane for the JSBSim flight simulator."""
