"""What a visitor does on the Data, Fit, Model and Score pages, for AppTest."""

import time


def workspace_of(app):
    return app.session_state["_visitor"].state["workspace"]


def upload(app, key, name, content):
    """`content` is bytes, or a table to be saved as CSV."""
    content = content if isinstance(content, bytes) else content.to_csv(index=False).encode()
    uploader = next(each for each in app.file_uploader if each.key.startswith(key))
    return uploader.set_value((name, content, "application/octet-stream")).run()


def finish_jobs(app):
    while any(str(button.key).startswith("stop-") for button in app.button):
        time.sleep(0.1)
        app.run()
    return app


def fit_table(visit, table, **settings):
    app = upload(visit("data"), "data-upload", "table.csv", table)
    workspace_of(app).choose_model(flexible=False)
    workspace_of(app).revise_settings(**settings)
    return finish_jobs(visit("fit", app).button("fit-start").click().run())


def open_section(app, page, name):
    return app.segmented_control(f"{page}-section").set_value(name).run()


def words(app):
    """All prose on the page, without Markdown's escapes."""
    kinds = (app.markdown, app.caption, app.info, app.warning, app.error, app.subheader)
    text = "\n".join(element.value for kind in kinds for element in kind)
    return text.replace("\\", "").replace("\N{WORD JOINER}", "")
