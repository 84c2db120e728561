from schemas.files import PreviewSchema, preview_uploads
from tests.support.uploads import CUSTOMERS, LONG_COSTS, SITES, uploads


def test_a_preview_shows_how_each_table_was_read():
    files = uploads(customers=[["Plan"], *CUSTOMERS], sites=SITES, costs=LONG_COSTS)
    preview = preview_uploads(files, {"service_level": "0.9"})
    customers, _, costs = preview["tables"]
    assert preview["ok"] and not PreviewSchema().validate(preview)
    assert (preview["summary"]["customers"], preview["summary"]["sites"]) == (4, 3)
    assert (customers["header_row"], customers["rows"][0][0]) == (2, "007")
    assert (customers["columns"]["lat"], customers["columns"]["x"]) == ("lat", None)
    assert (costs["layout"], costs["row_count"], len(costs["rows"])) == ("long", 12, 5)


def test_a_failed_reading_still_shows_the_tables():
    files = uploads(customers="id,x,y,people\na,1,2,3", sites=SITES, costs=b"%PDF")
    preview = preview_uploads(files, {})
    assert not preview["ok"] and not PreviewSchema().validate(preview)
    assert [error["pointer"] for error in preview["errors"]] == ["/costs"]
    assert preview["tables"][0]["headers"] == ["id", "x", "y", "people"]
    assert preview["tables"][0]["columns"]["mean"] is None
    assert preview["tables"][1]["columns"]["capacity"] == "capacity"
