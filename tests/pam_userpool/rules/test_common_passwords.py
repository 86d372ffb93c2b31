"""Which passwords count as common, with the real dictionary."""

import random
import string

from harness import checkout

COMMON = {
    "well-known": "Password-1 P@ssw0rd123! Welcome1! Summer2026! Pa$$w0rd Admin@123 Letmein1! "
                  "Ch@ngeMe1 Let-me-in-1 Trustno1! Password1a! Password1!Password1! Drowssap-1 "
                  "2026#Winter Password@123456789 Danielle1234! Passwort1!",
    "dictionary word": "Marmalade-19 M4rmalade#482 !Telescope2019",
    "your name": "Okonkwo-1984 Zsofi.Okonkwo1 Zsofi@Summer26",
    "": "Qwerty123! Aa123456! 1qaz@WSX Zaq12wsx! Q1w2e3r4! A1b2c3d4! Abcd1234! Qwe123!@# Aa1!Aa1! "
        "Aaaaaaa1! Hgfedcb1! Xy1!" + "y" * 252,
}
GOOD = ["Chosen-by-me-2", "Correct-horse-9", "Two words 3", "Secret-of-zsofi-1", "Kt7m-x4Rw",
        "My password is longer than yours 1", "Пароль-для-входа-Aa1", "Qz1!" + "😀🙂" * 126]


def judge(host, passwords):
    done = host.run(checkout.built("tools/judge_passwords"), "zsofi", "Zsofi Okonkwo",
                    input="".join(f"{password}\n" for password in passwords))
    return dict(zip(passwords, done.stdout.splitlines(), strict=True))


def test_each_kind_is_refused_with_its_reason(bare_host):
    for reason, passwords in COMMON.items():
        for password, verdict in judge(bare_host, passwords.split()).items():
            assert "too common" in verdict and reason in verdict, password
            assert password not in verdict


def test_passphrases_and_random_passwords_pass(bare_host):
    chance = random.Random(1)
    words = [word for word in bare_host.read("/usr/share/dict/cracklib-small").split()
             if len(word) > 3]
    characters = string.ascii_letters + string.digits + string.punctuation
    passwords = [*GOOD, *("".join(chance.choices(characters, k=12)) for _ in range(200)),
                 *("-".join(chance.sample(words, 3)).title() + "-7" for _ in range(100))]
    assert [word for word, verdict in judge(bare_host, passwords).items()
            if verdict != "accepted"] == []
