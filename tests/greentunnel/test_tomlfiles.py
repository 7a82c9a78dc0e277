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
        (read_settings, "[report]\ntimezone = 'UTC'", "did you mean `time_zone`"),
        (read_settings, "[report]\npreset = 'NHS England'", 'did you mean "nhs_england"'),
        (read_settings, FEED + "speed_unit = 'knots'", "it may be km/h, m/s, mph"),
        (read_settings, "[tls]\nalways = True", "line 2.*write true or false"),
        (read_settings, "[log]\ntelemetry_days = 7,5", "line 2.*a decimal point"),
        (read_settings, '[tls]\nkey = "C:\\keys"', "line 2.*in single quotes"),
        (read_secrets, "[a]\ncommunity = “s3cret”", "line 2.*a curly quote"),
        (read_secrets, '[a]\ncommunity =\xa0"s3cret"', "line 2.*a no-break"),
        (read_secrets, "[a]\ncommunity = s3cret", "line 2.*put text in quotes"),
        (read_secrets, 'format = "1"', "format must be a number without quotes"),
    ],
)
def test_a_slip_is_named_with_what_was_meant(tmp_path, read, text, hint):
    (tmp_path / "settings.toml").write_text(text, encoding="utf-8")
    with pytest.raises(BadInput, match=hint) as error:
        read(tmp_path / "settings.toml")
    assert "s3cret" not in str(error.value)
