"""The moves. Each leaves the heated posterior invariant, and so does each try within one."""
