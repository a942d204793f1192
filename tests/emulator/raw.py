"""The stand-in's RawModule."""


class RawModule:
    pass
