// Prints what corpactions.notices.documents.printable gives. Its strings are placed, never evaluated.
#let notice = json(bytes(sys.inputs.notice))
#let venue = notice.venue
#let accent = rgb(venue.colour)
#let (ink, grey, rule, wash) = (rgb("#1b2430"), rgb("#5b6675"), rgb("#d5dae1"), rgb("#f4f6f8"))
#let reference = if notice.draft { "DRAFT" } else { "No. " + notice.number }

#set document(title: notice.title + " " + notice.number + ", " + notice.headline, author: venue.operator)
#set text(font: "Inter", size: 9.3pt, fill: ink, lang: "en", region: "GB")
#set par(leading: 0.68em, spacing: 1em)
#set list(marker: text(fill: accent)[•], spacing: 0.8em, body-indent: 0.7em)
#set strong(delta: 200)
#show heading: set text(weight: 600, fill: accent)
#show heading.where(level: 1): set text(size: 17pt, fill: ink)
#show heading.where(level: 2): set text(size: 10.8pt)
#show heading.where(level: 2): set block(above: 1.35em, below: 0.75em)

#set page(
  paper: "a4",
  margin: (x: 19mm, top: 21mm, bottom: 22mm),
  header: context if counter(page).get().first() > 1 {
    set text(size: 7.8pt, fill: grey)
    grid(columns: (1fr, auto), gutter: 8mm, [#venue.name · #notice.headline], reference)
    v(-3pt)
    line(length: 100%, stroke: 0.5pt + rule)
  },
  footer: context {
    set text(size: 7.5pt, fill: grey)
    line(length: 100%, stroke: 0.5pt + rule)
    v(-3pt)
    grid(
      columns: (1fr, auto),
      gutter: 8mm,
      if notice.demonstration != "" { notice.demonstration } else [#venue.operator · #notice.title · #reference],
      [Page #counter(page).display() of #counter(page).final().first()],
    )
  },
  foreground: if notice.draft {
    rotate(-35deg, text(size: 120pt, weight: 600, fill: rgb(190, 40, 30, 26))[DRAFT])
  },
)

#let pieces(row) = grid(
  columns: row.len(),
  column-gutter: 0.4em,
  align: horizon,
  ..row.map(piece => if type(piece) == str { piece } else {
    grid(
      align: center,
      inset: (x: 3pt, y: 4pt),
      pieces(piece.over),
      grid.hline(stroke: 0.6pt + ink),
      pieces(piece.under),
    )
  }),
)

// A formula that is wider than the page is scaled down, since it cannot wrap.
#let fitted(body) = layout(space => {
  let width = measure(body).width
  if width <= space.width { body } else { scale(space.width / width * 100%, reflow: true, box(width: width, body)) }
})

// A word longer than a line may break anywhere, or its end would run off the page.
#let wrapping(words) = words.replace(regex("\S{80,}"), found => found.text.clusters().join("\u{200b}"))

#let show-block(part) = if part.type == "text" {
  par(wrapping(part.text))
} else if part.type == "list" {
  list(..part.items)
} else if part.type == "formula" {
  block(width: 100%, fill: wash, inset: 9pt, radius: 2pt, breakable: false, {
    if part.caption != "" { text(size: 8.3pt, fill: grey, part.caption) }
    align(center, fitted(text(size: 10pt, pieces(part.pieces))))
  })
} else {
  let count = part.headings.len()
  // In a wide table the names wrap, so that ISINs and figures never have to.
  block(breakable: part.rows.len() > 12 or part.rows.flatten().map(str.len).sum(default: 0) > 2000, table(
    columns: if count > 4 { (1fr, 1fr) + (auto,) * (count - 2) } else { (auto,) + (1fr,) * (count - 1) },
    stroke: (_, y) => (bottom: 0.5pt + rule),
    inset: (x: 6pt, y: 5.5pt),
    fill: (_, y) => if y == 0 { wash },
    table.header(..part.headings.map(strong)),
    ..part.rows.flatten(),
  ))
}

#let show-table(part) = {
  let count = part.header.first().len()
  let is-grid = part.header.len() > 1
  let headings = part.header.len() + 1
  set text(size: 7.6pt, number-width: "tabular")
  show table.cell: cell => {
    set text(weight: 600) if cell.y == 1 or (is-grid and cell.x == 0) or (is-grid and cell.y == headings - 1)
    set text(fill: grey) if cell.x in part.muted_columns
    cell
  }
  table(
    columns: if is-grid { (auto,) + (if count > 6 { 1fr } else { 20mm },) * (count - 1) } else {
      range(count).map(x => if x in part.text_columns { auto } else { 1fr })
    },
    align: (x, y) => if y == 0 or x in part.text_columns { left + bottom } else { right + bottom },
    inset: (x: if is-grid { 3pt } else { 5pt }, y: 3.6pt),
    stroke: (_, y) => (bottom: if y == headings - 1 { 0.8pt + accent } else if y > 0 { 0.35pt + rule }),
    fill: (_, y) => if 0 < y and y < headings { wash },
    // The title is part of the header, so that every page says which contract it shows.
    table.header(
      table.cell(colspan: count, inset: (x: 0pt, top: 9pt, bottom: 6pt), {
        text(size: 10.5pt, weight: 600, fill: accent, part.title)
        h(8pt)
        text(weight: 400, fill: grey, part.note)
      }),
      ..part.header.flatten(),
    ),
    ..part.rows.flatten(),
  )
}

#grid(
  columns: (1fr, auto),
  align: (left + bottom, right + bottom),
  gutter: 8mm,
  {
    text(size: 19pt, weight: 600, fill: accent, venue.operator)
    linebreak()
    text(size: 8.3pt, fill: grey, (venue.name, venue.address).filter(part => part not in ("", venue.operator)).join(" · "))
  },
  [
    #text(size: 7.8pt, tracking: 0.08em, fill: grey)[CORPORATE ACTION NOTICE] \
    #text(size: 11.5pt, weight: 600, reference) \
    #if notice.draft { notice.issued_on } else [Issued #notice.issued_on]
  ],
)
#line(length: 100%, stroke: 1.6pt + accent)
#v(2mm)
#text(size: 10.5pt, weight: 600, fill: accent, notice.title)
#v(-3.5mm)
#heading(level: 1, notice.headline)
#v(1mm)
#block(width: 100%, stroke: (y: 0.5pt + rule), inset: (y: 9pt), grid(
  columns: (1fr,) * 3,
  column-gutter: 6mm,
  row-gutter: 10pt,
  ..notice.facts.map(((label, value)) => [#text(size: 7.6pt, fill: grey, label) \ #value]),
))

#for section in notice.sections {
  heading(level: 2, section.heading)
  // An amount stays on the line of its currency.
  show regex("\\b[A-Z]{3} [0-9][0-9.]{0,20}"): box
  for part in section.blocks { show-block(part) }
}

// The closing lines stay together, unless they are so many that one page might not hold them.
#let closing = (..venue.contacts, venue.legal_text).join("\n")
#block(breakable: closing.len() > 2000 or closing.matches("\n").len() > 20, above: 1.7em, {
  if venue.contacts != () {
    heading(level: 2)[Contacts]
    par(venue.contacts.join("\n"))
  }
  if venue.legal_text != "" { par(text(size: 7.3pt, fill: grey, wrapping(venue.legal_text))) }
  [#metadata(none) <end-of-text>]
})

#if notice.tables_note != "" {
  heading(level: 2)[Attachment]
  notice.tables_note
} else if notice.tables != () {
  // A page of its own, unless that would leave a continuation page nearly empty.
  // `here()` would move with the break that it decides on, and the page numbers would never settle.
  context {
    let end = locate(<end-of-text>).position()
    if end.page == 1 or end.y > 110mm { pagebreak(weak: true) } else { v(8mm) }
  }
  heading(level: 1, if notice.draft [Attachment] else [Attachment to notice #notice.number])
  block(sticky: true, text(fill: grey)[Prices are in #notice.event.currency, and sizes in shares.])
  for part in notice.tables {
    // A short table stays on one page.
    block(breakable: part.rows.len() > 30, show-table(part))
  }
}
