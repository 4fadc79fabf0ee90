import numpy as np

from tests.app.steps import upload, words, workspace_of
from vlr_engine.simulating.loan_book import loan_book


def test_a_postcode_is_pointed_out_and_mended_in_one_click(visit):
    table = loan_book(200)
    table.insert(1, "zip", np.random.default_rng(0).choice([10115, 20095, 50667, 80331], 200))
    app = upload(visit("data"), "data-upload", "loans.csv", table)
    assert "looks like postcodes" in words(app)
    assert "postcodes" not in words(app.button("data-remedy").click().run())
    assert workspace_of(app).settings.kinds == {"zip": "category"}
