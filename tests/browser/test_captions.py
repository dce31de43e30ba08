"""The caption under the scene."""

from playwright.sync_api import expect


def test_a_chosen_lesson_has_a_caption_in_each_language_until_a_visitor_takes_over(page, panel):
    caption = page.locator("#caption")
    lesson_button = page.get_by_role("button", name="The power fails")
    expect(caption).to_be_hidden()
    assert lesson_button.bounding_box()["height"] >= 44
    lesson_button.click()
    panel.until(lambda snapshot: snapshot["lesson"])
    panel.send("speed", rate=0)
    expect(caption).to_contain_text("The power fails")
    page.get_by_role("button", name="Italiano").click()
    expect(caption).to_contain_text("Manca la corrente")
    expect(page.locator("#scenario optgroup").last).to_have_attribute("label", "Limiti noti")
    panel.send("act", do="cut-line")
    expect(caption).to_be_hidden()
