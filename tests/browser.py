"""Chromium spends more on an emulated GPU, and on its own toolbar, than on the page."""

# The headless shell has no toolbar or services at all.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
# This list replaces Playwright's, so it repeats the dear ones from there.
_UNUSED_FEATURES = (
    "InitialWebUI",
    "PreloadTopChromeWebUI",
    "WebUIOmniboxAimPopup",
    "WebUIOmniboxPopup",
    "AutofillServerCommunication",
    "GlobalMediaControls",
    "LensOverlay",
    "MediaRouter",
    "OptimizationHints",
    "PaintHolding",
    "Translate",
)
FRUGAL = [
    "--disable-gpu",
    "--disable-gpu-compositing",
    "--disable-software-rasterizer",
    "--disable-smooth-scrolling",
    f"--disable-features={','.join(_UNUSED_FEATURES)}",
]
