import json

from rebatch.cli import main
from tests.state.plant import at, family


def test_a_quote_from_files_waits_for_its_part_and_its_changeover(tmp_path, capsys):
    booth = {"id": "N", "attributes": {"colour": "white"}, "changeovers": [{"attribute": "colour", "seconds": 5400}]}
    shop = {"id": "s", "machines": [{"id": "M"}, booth], "families": [family("A", "M"), family("B", "N")]}
    problem = tmp_path / "problem.json"
    problem.write_text(json.dumps({"now": at(0), "shop": shop, "orders": [{"id": "a", "family": "A", "quantity": 60}]}))
    ask = ["quote", str(problem), "--family", "B", "--quantity", "10", "--iterations", "0", "--json"]
    for flags, promise in (([], "00:10"), (["--after", "a"], "01:10"), (["--attribute", "colour=red"], "01:40")):
        assert main([*ask, *flags]) == 0
        assert json.loads(capsys.readouterr().out)["promise"] == f"2027-01-04T{promise}:00Z"
    assert main([*ask, "--after", "typo"]) == 2
    assert "--after typo: the files have no such order" in capsys.readouterr().err
