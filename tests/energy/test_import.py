import subprocess
import sys

SCRIPT = """
import sys
from PIL import Image

limit = Image.MAX_IMAGE_PIXELS
import energy

energy.estimate_weather(energy.Site(48, 8))
print("cv2" in sys.modules, Image.MAX_IMAGE_PIXELS == limit)
"""


def test_importing_energy_loads_no_opencv_and_leaves_pillows_limit_alone():
    assert subprocess.check_output([sys.executable, "-c", SCRIPT], text=True) == "False True\n"
