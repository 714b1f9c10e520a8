"""The colours of every figure."""

BLUE, ORANGE, PURPLE, BROWN = "#1f5fa8", "#d9781f", "#6c3483", "#8d6e63"  # of curves
GREEN, RED, AMBER = "#1e8449", "#c0392b", "#b8860b"  # met, not met and not shown
GREY, SLATE, INK = "#7f8c8d", "#5b6773", "#1d2731"
OF_CHANNELS = (BLUE, ORANGE, PURPLE, "#0f9b9b", "#d45fa8", BROWN, "#8a9a1b", "#56a8e8")
