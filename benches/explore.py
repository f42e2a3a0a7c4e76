"""Times the explorer on GEANT in Chromium, from a move of a slider to the frame with every chart redrawn.

It needs `pip install playwright`, `chromium` on the path, and a release build.
"""

import os
import shutil
import statistics
import subprocess
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parent.parent
COMMAND = os.environ.get("CACHENET", str(ROOT / "target/release/cachenet"))

# This gives the milliseconds until the numbers and the map are drawn, and until the curve against storage is too.
MOVE = """async (position) => {
  const slider = document.querySelector("#every-size input[type=range]");
  const painted = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const answered = new Promise((done) => document.querySelector("#map .canvas").once("plotly_react", done));
  const start = performance.now();
  slider.value = position;
  slider.dispatchEvent(new Event("input"));
  await answered.then(painted);
  const first = performance.now() - start;
  while (document.getElementById("answer").ariaBusy === "true") await painted();
  return [first, performance.now() - start];
}"""


def main() -> None:
    arguments = [COMMAND, "explore", str(ROOT / "examples/geant.toml"), "--no-open"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            assert server.stdout is not None
            flags = ["--disable-background-networking", "--disable-component-update"]
            page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
            page.goto(server.stdout.readline())
            for admission in ["lce", "probability", "lcd", "two-lru"]:
                page.get_by_label("Admission policy").select_option(admission)
                page.wait_for_selector("#answer[aria-busy=false]")
                times = [page.evaluate(MOVE, step / 20) for step in range(1, 31)]
                for what, own in zip(["the answer", "with the curve"], zip(*times, strict=True), strict=True):
                    print(f"{admission}, {what}: median {statistics.median(own):.0f} ms, longest {max(own):.0f} ms")
        finally:
            server.kill()


if __name__ == "__main__":
    main()
