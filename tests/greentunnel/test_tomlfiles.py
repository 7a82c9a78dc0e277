import pytest

from greentunnel.errors import BadInput
from greentunnel.roadside.secrets import read_secrets
from greentunnel.settings import read_settings

FEED = '[[traffic.feeds]]\nname = "a"\nfile = "f"\n'


@pytest.mark.parametrize(
    ("read", "text", "hint"),
    [
        (read_settings, "[rules]\ntrafic_valid_s = 1", "did you mean `traffic_valid_s`"),
        (read_settings, "traffic_valid_s = 1", r"belongs under \[rules\]"),
        (read_settings, FEED + "Interval_S = 1", "did you mean `interval_s`"),
        (read_settings, FEED + 'columns = { sped = "v" }', "did you mean `speed`"),
        (read_settings, "[traffic.model]\nroads.primary = { lane = 3 }", "did you mean `lanes`"),
        (read_secrets, '[a]\nversion = "2c"\ncomunity = "s3cret"', "did you mean `community`"),
        (read_secrets, "fromat = 1", "did you mean `format`"),
    ],
)
def test_an_unknown_key_is_named_with_the_one_that_was_meant(tmp_path, read, text, hint):
    (tmp_path / "settings.toml").write_text(text)
    with pytest.raises(BadInput, match=hint) as error:
        read(tmp_path / "settings.toml")
    assert "s3cret" not in str(error.value)
