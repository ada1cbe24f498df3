"""The fonts that names in any script are set in. They come with the packages, not the system."""

from pathlib import Path

import manimgx_fonts
import manimgx_fonts_cjk

#: Google's Noto Sans for some twenty scripts, and for Chinese, Japanese and Korean.
NOTO_FOLDERS = [Path(each.__file__).parent for each in (manimgx_fonts, manimgx_fonts_cjk)]
