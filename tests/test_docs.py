import re
from pathlib import Path

from volhouse.warehouse.catalog import INTERNAL, relations
from volhouse.warehouse.schema_page import LAYERS, page

ROOT = Path(__file__).parents[1]


def test_the_schema_page_is_current_and_covers_every_layer():
    assert {relation.layer for relation in relations().values()} == {*LAYERS, INTERNAL}
    assert (ROOT / "docs" / "schema.md").read_text(encoding="utf-8") == page(), "run `make docs`"


def test_every_link_leads_to_a_file():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    links = [(path, link) for path in pages for link in re.findall(r"\]\((?!https?:)([^)#]+)", path.read_text("utf-8"))]
    assert links
    assert [(path.name, link) for path, link in links if not (path.parent / link).exists()] == []
