import numpy as np


def weibull_sample(size, shape=2.5, scale=100.0, *, seed=1, watched=2.0, late=0.0):
    """Time, event and entry. Each unit is watched for up to `watched` scales, and a share `late`
    of them only from a random age, if they reach it."""
    random = np.random.default_rng(seed)
    life = scale * random.weibull(shape, size)
    entry = scale * random.uniform(size=size) * (random.uniform(size=size) < late)
    end = entry + scale * watched * random.uniform(size=size)
    seen = life > entry
    return {"time": np.minimum(life, end)[seen], "event": (life < end)[seen], "entry": entry[seen]}


def weibull_log_likelihood(data, shape, scale):
    time, event, entry = (np.asarray(data[key]) for key in ("time", "event", "entry"))
    shape, scale = (np.asarray(x, float)[..., None] for x in (shape, scale))
    hazards = np.log(shape / scale) + (shape - 1) * np.log(time[event] / scale)
    return hazards.sum(-1) - ((time / scale) ** shape - (entry / scale) ** shape).sum(-1)
