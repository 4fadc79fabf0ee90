// The tab's half of visitor.py: keep the new token, and answer with the one before it.
const KEY = "vlr-visitor"

function save(token, inUse) {
  try {
    sessionStorage.setItem(KEY, JSON.stringify({ token, inUse }))
  } catch {
    // With storage turned off, a reload starts afresh.
  }
}

function tokenBeforeLoad() {
  try {
    // A duplicated tab inherits sessionStorage, but finds the token still in use by the original.
    const { token, inUse } = JSON.parse(sessionStorage.getItem(KEY))
    return inUse && !document.wasDiscarded ? "" : token
  } catch {
    return ""
  }
}

export default function ({ data: token, setStateValue }) {
  if (!window.vlrVisitor) {
    window.vlrVisitor = { current: tokenBeforeLoad() }
    addEventListener("pagehide", () => save(window.vlrVisitor.current, false))
    addEventListener("pageshow", () => save(window.vlrVisitor.current, true))
  }
  if (window.vlrVisitor.current !== token) {
    window.vlrVisitor = { current: token, previous: window.vlrVisitor.current }
    save(token, true)
    setStateValue("answer", window.vlrVisitor)
  }
}
