from .errors import described as described
