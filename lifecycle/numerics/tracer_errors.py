"""JAX's errors about traced values, in words that a modeller can act on."""

_ADVICE = {
    "TracerBoolConversionError": (
        "Python's `if`, `and`, `or`, `min` or `max` meets a computed value{where}. A fit "
        "traces the code before the numbers exist, so it cannot choose a branch. "
        "Use jnp.where(condition, a, b), jnp.minimum or jnp.maximum."
    ),
    "TracerArrayConversionError": (
        "NumPy or SciPy is called on a computed value{where}, which hides it from the "
        "gradient. Use the function of the same name in jax.numpy (jnp) or jax.scipy."
    ),
    **dict.fromkeys(
        ("ConcretizationTypeError", "TracerIntegerConversionError"),
        "A computed value is turned into a Python number{where}, as by float(), int() or "
        "math.exp(). Keep it an array, and use jax.numpy (jnp).",
    ),
}


def tracing_advice(error: BaseException, where: str = "") -> str:
    """Empty for any other error. It goes by name, so that asking does not load JAX."""
    return _ADVICE.get(type(error).__name__, "").format(where=where)
