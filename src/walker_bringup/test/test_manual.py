import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_the_parameter_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "ci" / "parameter_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["reference"]()


def test_every_link_in_the_manual_leads_to_a_file():
    links = [
        page.parent / target
        for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(links) > 20
    assert [link for link in links if not link.exists()] == []
