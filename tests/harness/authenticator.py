"""A simulated authenticator app: it reads the QR code with zbar, and gets codes from oathtool."""

import re
import subprocess
import tempfile
import urllib.parse

HALVES = {"█": (1, 1), "▀": (1, 0), "▄": (0, 1), " ": (0, 0)}


def picture_in(screen):
    return [line for line in screen.splitlines() if re.fullmatch("█[█▀▄ ]+█", line)]


def scan(screen):
    """Decodes the QR code in a terminal's output, assuming light text on a dark background."""
    rows = [[HALVES[block][half] for block in line for _ in range(4)]
            for line in picture_in(screen) for half in (0, 1) for _ in range(4)]
    pixels = bytes(255 * light for row in rows for light in row)
    with tempfile.NamedTemporaryFile(suffix=".pgm") as image:
        image.write(b"P5 %d %d 255\n%s" % (len(rows[0]), len(rows), pixels))
        image.flush()
        return subprocess.run(["zbarimg", "--quiet", "--raw", "--nodbus", image.name], check=True,
                              capture_output=True, text=True).stdout.strip()


class Authenticator:
    """`clocks` provides now(), and advance(seconds), which moves the host's and pool's clocks."""

    def __init__(self, clocks):
        self.clocks, self.secret = clocks, None

    def enrol(self, screen):
        """Takes the secret from the otpauth URI on the screen, and returns the first code."""
        address = re.findall(r"otpauth://\S+", screen)[-1]
        self.secret, = urllib.parse.parse_qs(urllib.parse.urlsplit(address).query)["secret"]
        return self.code()

    def code(self, seconds_ahead=0):
        moment = f"--now=@{int(self.clocks.now()) + seconds_ahead}"
        return subprocess.run(["oathtool", "--totp", "--base32", moment, self.secret], check=True,
                              capture_output=True, text=True).stdout.strip()

    def next_code(self):
        """Advances the clocks by one 30-second step, and returns the new code."""
        self.clocks.advance(30)
        return self.code()

    def wrong_code(self):
        valid = {self.code(ahead) for ahead in (-30, 0, 30, 60)}
        return next(digit * 6 for digit in "12345" if digit * 6 not in valid)
