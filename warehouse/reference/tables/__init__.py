"""Reading the short tables that a user writes: positions, events, instruments and corporate actions."""
