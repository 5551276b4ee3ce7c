"""Turns a model's equations into machine code for its likelihood, with the exact gradient and Hessian."""
