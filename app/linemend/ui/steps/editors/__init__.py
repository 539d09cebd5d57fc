"""The controls that a step's form is made of."""
