"""The files that go onto a Pico."""

import re
import shutil
from pathlib import Path

SOURCE = Path(__file__).parent.parent
CONFIG = Path("pico", "config.py")
MAIN = "from firmware_bridge.pico.start import main\n\nmain()\n"


def write_image(folder: Path, config: str) -> None:
    """Afterwards `folder` holds `main.py` and the package, as the Pico's root is to."""
    sources = [*SOURCE.glob("*.py"), *SOURCE.glob("device/*.py"), *SOURCE.glob("pico/*.py")]
    for source in sources:
        target = folder / SOURCE.name / source.relative_to(SOURCE)
        target.parent.mkdir(parents=True, exist_ok=True)
        if source.stem != "simulated":
            shutil.copyfile(source, target)
    (folder / SOURCE.name / CONFIG).write_text(config, encoding="utf-8")
    (folder / "main.py").write_text(MAIN)


def reference_config(instrument: str) -> str:
    text = (SOURCE / CONFIG).read_text()
    return re.sub(r'(?m)^INSTRUMENT = ".*"', f'INSTRUMENT = "{instrument}"', text)
