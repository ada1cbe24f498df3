// Lays out the blocks that document.py collects. All words and figures come from there.
#let report = json("content.json")
#let (ink, muted, rule, sky, sun, today, blue, tree) = (
  report.colours.pairs().map(((name, hex)) => (name, rgb(hex))).to-dict()
)
#let tones = (good: tree, bad: today, doubt: sun)
#let dashes = ("solid", "dashed", "densely-dotted")

#set document(title: report.title, author: report.author, date: none)
#set text(
  font: ("Noto Sans", "DejaVu Sans"),
  size: 9pt,
  fill: ink,
  lang: report.language,
  hyphenate: false,
  ligatures: false,
)
#set par(leading: 0.55em, spacing: 0.9em)
#set list(spacing: 0.75em)
#set page(
  paper: report.paper,
  margin: (x: 18mm, top: 16mm, bottom: 20mm),
  footer: context {
    set text(7.5pt, muted)
    let (number, count) = (counter(page).get(), counter(page).final()).map(each => str(each.first()))
    line(length: 100%, stroke: 0.4pt + rule)
    v(-0.5em)
    grid(
      columns: (1fr, auto),
      column-gutter: 1em,
      report.footer,
      report.page_of.replace("#1", number).replace("#2", count),
    )
  },
)
#show heading.where(level: 1): set text(15pt)
#show heading.where(level: 1): set block(below: 0.8em)
#show heading.where(level: 2): set text(10.5pt)
#show heading.where(level: 2): set block(above: 1.5em, below: 0.7em)
// A very long word may break anywhere, or it would run off the page.
#show regex("[\p{Latin}\p{Cyrillic}\p{Greek}\p{Hangul}\p{N}\p{P}\p{S}]{22,}"): word => (
  word.text.clusters().chunks(4).map(part => box(part.join())).join()
)

#let small(body) = text(7.5pt, muted, body)
#let ruled = table.with(stroke: (bottom: 0.4pt + rule, rest: none), inset: (x: 0pt, y: 3.5pt))
#let centred(x, y, body) = place(dx: x - 10mm, dy: y - 3mm, box(
  width: 20mm,
  height: 6mm,
  align(center + horizon, body),
))

#let letterhead(it) = {
  let logo = if it.logo != none {
    context {
      let high = image(it.logo, height: 16mm)
      if measure(high).width > 50mm { image(it.logo, width: 50mm) } else { high }
    }
  }
  let company = if it.company != none { text(11pt, blue, weight: "bold", it.company) }
  if logo != none or company != none {
    grid(columns: (1fr, auto), column-gutter: 6mm, align: horizon, company, logo)
    line(length: 100%, stroke: 0.8pt + blue)
  }
  if it.kind_of != none { block(below: 0.8em, text(10pt, muted, it.kind_of)) }
  show heading: set text(if it.title.clusters().len() > 40 { 14pt } else { 19pt })
  heading(it.title)
}

#let facts(it) = {
  set text(8.5pt)
  let cells = it.rows.map(((label, value)) => (text(muted, label), value))
  ruled(columns: (it.share * 100%, 1fr), inset: (left: 0pt, right: 4pt, y: 3.5pt), ..cells.flatten())
}

#let figures(it) = block(breakable: it.rows.len() > 12, {
  let is-wide = it.headings.len() > 8
  // The months of a solar farm have up to ten digits each.
  let digits = calc.max(0, ..it.rows.map(row => row.slice(1).join().clusters().len()))
  set text(if is-wide { calc.min(7.5pt, 580pt / digits) } else { 8.5pt })
  let gap = if is-wide { 6pt } else { 14pt }
  ruled(
    columns: (1fr, ..(auto,) * (it.headings.len() - 1)),
    inset: (column, _) => (left: if column > 0 { gap } else { 0pt }, right: 0pt, y: 3.5pt),
    align: (column, _) => if column > 0 { right } else { start },
    table.header(..it.headings.map(each => stack(box(width: 6.2mm), text(muted, each)))),
    ..it.rows.flatten().map(each => table.cell(breakable: false, each)),
    ..it.totals.flatten().map(strong),
  )
})

#let banner(it) = block(
  width: 100%,
  inset: (x: 9pt, y: 8pt),
  fill: tones.at(it.tone).lighten(90%),
  stroke: (left: 3pt + tones.at(it.tone)),
  {
    set par(spacing: 0.7em)
    par(text(11pt, weight: "bold", it.title))
    for each in it.lines { par(each) }
  },
)

#let tiles(it) = {
  let (names, values) = (0, 1).map(row => it.tiles.map(tile => tile.at(row)))
  let size = calc.min(16pt, 170pt / calc.max(..values.map(str.len)))
  let notes = it.tiles.map(tile => tile.slice(2).map(note => par(leading: 0.45em, note)).join())
  grid(
    columns: (1fr,) * it.tiles.len(),
    column-gutter: 4pt,
    fill: sky,
    inset: (_, row) => (x: 8pt, top: if row == 0 { 8pt } else { 0pt }, bottom: 7pt),
    ..names,
    ..values.map(value => text(size, blue, weight: "bold", value)),
    ..notes.filter(each => each != none).map(small),
  )
}

#let key(..entries) = align(center, text(7.5pt, entries
  .pos()
  .map(((mark, name)) => box(mark) + h(0.4em) + name)
  .join(h(1.5em))))

#let bars(it) = block(breakable: false, {
  let colours = (blue, tree)
  let most = calc.max(1e-9, ..it.series.map(((_, values)) => values).flatten())
  let month(index) = stack(
    spacing: 2.5pt,
    text(6.5pt, muted, it.figures.at(index)),
    stack(dir: ltr, ..it.series.zip(colours).map((((_, values), colour)) => rect(
      width: 70% / it.series.len(),
      height: 30mm * values.at(index) / most,
      fill: colour,
    ))),
  )
  grid(
    columns: (1fr,) * 12,
    align: center + bottom,
    row-gutter: 4pt,
    ..range(12).map(month),
    ..it.months.map(each => text(7.5pt, each)),
  )
  if it.series.len() > 1 {
    key(..it.series.zip(colours).map((((name, _), colour)) => (square(size: 6pt, fill: colour), name)))
  }
})

#let picture(it) = align(center, layout(room => {
  let wide = image(it.file, width: room.width)
  if measure(wide).height > it.height * 1mm { image(it.file, height: it.height * 1mm) } else { wide }
}))

// The axes and the sun's paths, which lie over the picture of a sky.
#let chart(paths, points, marks, width, height) = box(width: width, height: height, {
  let at(azimuth, altitude) = (width * azimuth / 360, height * (1 - altitude / 90))
  let size = if height > 40mm { 7pt } else { 5pt }
  for altitude in (0, 30, 60, 90) {
    centred(-3mm, at(0, altitude).last(), text(size, muted, str(altitude) + "°"))
  }
  for (index, point) in points.enumerate() {
    centred(at(45 * index, 0).first(), height + 2.2mm, text(size + 0.5pt, point))
  }
  for (path, dash) in report.paths.at(paths).zip(dashes) {
    for (first, ..rest) in path.arcs {
      let steps = (curve.move(at(..first)), ..rest.map(point => curve.line(at(..point))))
      place(curve(stroke: (paint: sun, thickness: size / 6, dash: dash), ..steps))
    }
    for (hour, ..point) in path.hours {
      let label = box(fill: white.transparentize(15%), inset: 0.8pt, text(size - 0.5pt, str(hour)))
      centred(..at(..point), if dash == "dashed" { circle(radius: size / 6, fill: today) } else { label })
    }
  }
  for (index, point) in marks.enumerate() {
    let rank = align(center + horizon, text(7pt, white, str(index + 1)))
    centred(..at(..point), circle(radius: 5.5pt, inset: 0pt, fill: blue, stroke: 0.5pt + white, rank))
  }
})

#let diagram(it, height) = block(breakable: false, {
  block(below: 0.5em, text(8pt, it.caption))
  pad(left: 5mm, right: 1.5mm, bottom: 4.5mm, layout(room => {
    place(image(it.file, width: room.width, height: height, fit: "stretch"))
    place(rect(width: room.width, height: height, stroke: 0.4pt + muted))
    chart(it.paths, it.points, it.marks, room.width, height)
  }))
})

#let sun-paths(it) = {
  let (columns, height) = if it.diagrams.len() > 1 { (2, 30mm) } else { (1, 55mm) }
  grid(
    columns: (1fr,) * columns,
    gutter: 3mm,
    align: bottom,
    ..it.diagrams.map(each => diagram(each, height)),
  )
  let mark(dash) = move(dy: -2pt, line(length: 7mm, stroke: (paint: sun, thickness: 1.2pt, dash: dash)))
  key(..dashes.map(mark).zip(it.seasons))
}

#let signature(it) = block(above: 16mm, breakable: false, grid(
  columns: (3fr, 1fr),
  column-gutter: 10mm,
  stroke: (top: 0.6pt + ink),
  inset: (top: 4pt),
  ..it.labels.map(small),
))

#let kinds = (
  letterhead: letterhead,
  chapter: it => heading(it.text),
  heading: it => heading(level: 2, it.text),
  paragraph: it => par(it.text),
  note: it => par(small(it.text)),
  bullets: it => list(..it.lines),
  facts: facts,
  table: figures,
  banner: banner,
  tiles: tiles,
  bars: bars,
  picture: picture,
  sun-paths: sun-paths,
  signature: signature,
)

// What is too long for its one page is set smaller, so that nothing is cut or pushed off.
#let on-one-page(body) = layout(room => {
  let factors = range(100, 40, step: -3).map(percent => percent / 100)
  let widened(factor) = block(width: room.width / factor, body)
  let fits(factor) = measure(widened(factor)).height * factor < room.height - 2mm
  let factor = (..factors.filter(fits), factors.last()).first()
  if factor == 1 { body } else { scale(factor * 100%, reflow: true, widened(factor)) }
})

#let chapters = ((),)
#for each in report.blocks {
  if each.kind == "chapter" { chapters.push(()) }
  chapters.last().push(each)
}
#for (index, chapter) in chapters.enumerate() {
  pagebreak(weak: true)
  let body = chapter.map(each => kinds.at(each.kind)(each)).join()
  if index == 0 or chapter.first().one_page { on-one-page(body) } else { body }
}
