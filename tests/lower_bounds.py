"""Print the oldest versions that setup.cfg allows, as pip takes them."""

import configparser
import re
from pathlib import Path

if __name__ == "__main__":
    config = configparser.ConfigParser()
    config.read(Path(__file__).parent.parent / "setup.cfg")
    extras = config["options.extras_require"]
    wanted = config["options"]["install_requires"] + extras["excel"] + extras["outputs"]
    print(*(f"{name}=={version}" for name, version in re.findall(r"(\S+)>=([\d.]+)", wanted)))
