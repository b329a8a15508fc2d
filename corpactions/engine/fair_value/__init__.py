"""The model that proposes fair values. Floats and NumPy stay inside `tree` and `solver`, which load on first use."""

MODEL_IS_ASSUMED = (
    "The fair value model is assumed. No fair value that an exchange has published has been reproduced with it."
)
