package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tci/tci/internal/parallel"
)

// readDelimited fills the table from CSV or the like. The cells are stored over the text.
func (t *Table) readDelimited(text []byte, threads int) error {
	d, err := detectDialect(view(text))
	switch {
	case err != nil:
		return err
	case len(d.records) == 0 && d.err != nil:
		return d.err
	case len(d.records) == 0:
		return errEmpty
	}
	t.pointImplied = d.start.separator == ','
	at := findHeader(d.records)
	header := d.records[at]

	// Rows may have one cell more than the header, for R's row names or a closing separator, or lack
	// the header's closing separators. But all must be alike, or a stray separator would shift cells.
	named := len(header.cells)
	width, _ := commonWidth(d.records[at+1:])
	if width < header.extent() || width > named+1 {
		width = named
	}
	t.setHeader(d.records, at, width)
	t.quoted = findQuoted(header.rest, width)
	// R quotes its row names if it quotes the header. What needs the text is done before the rows take its place.
	bareStart := at == 0 && strings.HasPrefix(view(text), `"`) && !strings.HasPrefix(view(text[header.rest.at:]), `"`)
	joined := d.start.joinsTimes && slices.ContainsFunc(d.records[at+1:], record.hasTime)
	rowBytes := 1 + d.records[len(d.records)-1].rest.at/len(d.records)
	if err := t.readRows(text, header.rest, min(blockBytes, blockRows*rowBytes), threads); err != nil {
		return err
	}
	if width > named {
		if err := t.placeExtraColumn(bareStart); err != nil {
			return err
		}
	} else if joined && !bareStart && t.names[0] != "" && t.startsWithKey() {
		t.notef("a date and the time after it were read as one cell; if they are two columns, after R's row names, " +
			"save the table without row names")
	}
	t.nameOrigins()
	t.dropTotals()
	return nil
}

// readRows cuts the rest of the text into pieces of whole rows and makes a block of each.
func (t *Table) readRows(text []byte, s scanner, pieceBytes, threads int) error {
	cuts := []int{s.at}
	for !s.done() {
		s.skip(pieceBytes)
		cuts = append(cuts, s.at)
	}
	type piece struct {
		block block
		lines int
		err   error
	}
	pieces := make([]piece, len(cuts)-1)
	builders := make([]*builder, parallel.Threads(threads))
	parallel.For(threads, len(pieces), func(worker, i int) {
		if builders[worker] == nil {
			builders[worker] = newBuilder(len(t.names))
		}
		space := text[cuts[i]:cuts[i+1]]
		rows := s
		rows.text, rows.at, rows.line = view(space), 0, 0
		err := builders[worker].addAll(&rows)
		pieces[i] = piece{builders[worker].take(space), rows.line, err}
	})
	line := s.line
	for _, p := range pieces {
		if err, ok := errors.AsType[*lineError](p.err); ok {
			return &lineError{line + err.line, err.err}
		}
		p.block.firstLine += line
		t.append(p.block)
		line += p.lines
	}
	return nil
}

// addAll adds the scanner's rows, skipping empty ones. Any error is a *lineError.
func (b *builder) addAll(s *scanner) error {
	room := make([]string, 0, len(b.columns))
	for !s.done() {
		line := s.line
		switch cells, filled, err := s.row(room); {
		case err != nil:
			return err
		case !filled:
		case len(cells) != len(b.columns):
			return &lineError{line, raggedRow(cells, len(b.columns))}
		default:
			b.add(line, cells)
		}
	}
	return nil
}

func raggedRow(cells []string, columns int) error {
	advice := "is it cut short, or not part of the table?"
	if len(cells) > columns {
		advice = "a cell that holds the separator needs quotation marks"
	}
	return fmt.Errorf("the table has %d columns but the row that starts with %s has %d; %s",
		columns, quote(cells[0]), len(cells), advice)
}

// placeExtraColumn decides which column the header left out: an empty last one, or else R's row
// names, which come first and are all different.
func (t *Table) placeExtraColumn(bareStart bool) error {
	last := len(t.names) - 1
	blank := true
	for _, text := range t.column(last).all() {
		blank = blank && text == ""
	}
	if blank {
		t.notef("every row ends in an empty cell that the header does not name; it was ignored")
		return nil
	}
	if bareStart || !t.startsWithKey() {
		return &lineError{t.Line(0), fmt.Errorf("the rows have %d cells but the header has %d names", last+1, last)}
	}
	t.names = slices.Insert(t.names[:last], 0, "")
	t.notef("the header is one name short, so the first column was taken for R's row names and ignored")
	return nil
}

// startsWithKey reports whether the cells of the first column are all different, as row names are.
func (t *Table) startsWithKey() bool {
	names, _ := t.column(0).Levels()
	return len(names) == t.rows
}
