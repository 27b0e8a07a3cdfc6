"""The paper's mechanism: cuts priced by Lagrangian multipliers."""
