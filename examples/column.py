def capacity(strength: float, model_error: float) -> dict[str, float]:
    return {"capacity": strength * model_error}
