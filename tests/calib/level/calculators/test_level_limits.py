def test_a_name_in_saved_limits_stays_text_and_reads_back(cli, write, tmp_path):
    own, saved = write("own.csv", "name,collimation_arcsec\n=1+1,7\n"), tmp_path / "saved.csv"
    listed = cli("calc", "level-limits", "--limits-file", own, "--save", saved, "--json").json
    assert "\n'=1+1," in saved.read_text("utf-8")
    again = cli("calc", "level-limits", "--limits-file", saved, "--json").json
    for table in (listed, again):
        assert "=1+1" in str(table["tables"])
        assert "'=1+1\"" not in str(table["tables"])
