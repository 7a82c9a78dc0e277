"""Runs the installed command's demo, verifies its log and a recording, and fetches its page."""

import json
import subprocess
import sys
import tempfile
import urllib.request
from pathlib import Path

command, site = str(Path(sys.executable).with_name("greentunnel")), sys.argv[1]

demo = [command, "demo", "--headless", "--minutes", "5", "--json", "--site", site]
counts = json.loads(subprocess.run(demo, check=True, stdout=subprocess.PIPE).stdout)
print(counts)
assert min(counts.values()) > 0, "the demo did nothing"
subprocess.run([command, "replay", "--site", site, "--verify"], check=True)

with tempfile.TemporaryDirectory() as elsewhere:
    file = str(Path(elsewhere, "I2.gtrec"))
    export = [command, "recording", "export", "--site", site, "--incident", "I2", "--output", file]
    subprocess.run(export, check=True)
    subprocess.run([command, "recording", "verify", file], check=True, cwd=elsewhere)

serve = [command, "serve", "--site", site, "--port", "0"]
with subprocess.Popen(serve, stderr=subprocess.PIPE, text=True) as server:
    try:
        url = next(line for line in server.stderr or () if line.startswith("Serving")).split()[-1]
        with urllib.request.urlopen(url) as page:
            assert b"<script" in page.read(), "the page is not in the wheel"
    finally:
        server.terminate()
