// The tab's half of links.py. Setting the address from Python would add to the history each time
// that a control moved.
export default function ({ data: query }) {
  const lesson = search => new URLSearchParams(search).get("lesson")
  if (!location.pathname.endsWith("/learn")) return
  if (lesson(query) !== lesson(location.search)) {
    document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0)
  }
  history.replaceState(history.state, "", `?${query}`)
}
