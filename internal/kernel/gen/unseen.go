package main

func oddsOf(logit argument) vec { return quickExp(logit().min(named("mostLogit"))) }

func addUnseen() {
	table := pointer("t", 0)
	addToLines(twoArguments, widths(6), func(_ site, _ int, arguments []argument) vec {
		survival := quickExp(valueAt(table, arguments[1]()))
		return logUnseen(oddsOf(arguments[0]), survival)
	})
}

// logUnseen finishes the division of one register before it starts on the next, which leaves
// registers for more points. It overwrites survival.
func logUnseen(odds, survival vec) vec {
	var s, n vec
	one, half, exponent := number(1), bits(1<<22), bits(1<<32-1<<23)
	for i := range odds {
		odds, survival := odds[i:i+1], survival[i:i+1]
		above, below := odds.mulAdd(survival, one), odds.add(one)
		shift := above.subInt(below).addInt(half).and(exponent)
		c := one.subInt(shift)
		above.horner(c, below)
		asm.VFMSUB213PS(one[0], c[0], survival[0])
		survival.horner(odds, c.sub(one))
		s, n = append(s, survival.div(above)...), append(n, shift...)
	}
	return logFrom(s, n)
}

// tableAt returns the table's value at x, and its derivatives in x and in the shape.
func tableAt(table array, x vec) (logS, slope, shape vec) {
	found := lookUp(table, x, func(s spot) []vec {
		logS, slope := s.valueAndSlope()
		return []vec{logS, slope, s.polynomial("Table.Shape")}
	})
	return found[0], found[1], found[2]
}

// column loads a field that is a Vec, given as Type.Field, of each of n elements.
func (a array) column(n int, path string) vec {
	return join(n, func(i int) vec { return load(a.field(path).Offset(i * a.size)) })
}

func (a array) setColumn(path string, v vec) {
	for i := range len(v) / set.parts {
		store(a.field(path).Offset(i*a.size), v.nth(i))
	}
}

func addUnseenSlopes() {
	table, slopes := pointer("t", 0), slice("slopes", sizeOf("Slopes"))
	eachSite(func(s site) {
		s.addToLine(twoArguments, widths(3), func(_ site, _ int, arguments []argument) vec {
			logS, slope, shape := tableAt(table, arguments[1]())
			survival, odds, one := quickExp(logS), oddsOf(arguments[0]), number(1)
			share := odds.div(odds.mulAdd(survival, one))
			pending := share.mul(survival)
			slopes.setColumn("Slopes.Second", pending.mul(slope))
			slopes.setColumn("Slopes.Shape", pending.mul(shape))
			slopes.setColumn("Slopes.First", survival.sub(one).div(odds.add(one)).mul(share))
			slopes.advance(len(odds) / set.parts)
			return logUnseen(odds, survival)
		})
	})
}

// averageSlopes keeps its five sums in registers.
func averageSlopes() {
	slopes, shape := slice("slopes", sizeOf("Slopes")), zeros(set.parts)
	eachSite(func(s site) {
		line, _ := s.line(0)
		first, count := index(line.field("Line.First")), index(line.field("Line.Count"))
		asm.SUBQ(first, count)
		at, k, totals := points("weights", line).from(first), broadcast(line.field("Line.First")).toFloat(), zeros(4*set.parts)
		sweep(count, single, func(int) {
			weight := at.load(1)
			shape.addMul(slopes.column(1, "Slopes.Shape"), weight)
			for a, field := range []string{"Slopes.First", "Slopes.Second"} {
				for i, d := range slopes.column(1, field) {
					weighted := vec{d}.mul(weight[i : i+1])
					asm.VADDPS(weighted[0], totals.nth(2 * a)[i], totals.nth(2 * a)[i])
					totals.nth(2*a + 1)[i:i+1].addMul(weighted, k)
				}
			}
			asm.VADDPS(number(1)[0], k[0], k[0])
		}, at, slopes)
		for i, name := range []string{"G", "GK", "G2", "GK2"} {
			s.output(name).store(totals.nth(i))
		}
	})
	addTo(pointer("out", 0).field("Gradients.Shape"), shape)
}

func addUnseenChanges() {
	table, sites := pointer("t", 0), pointer("s", 0)
	count, i := word(sites.field("Sites.Line").Offset(8)), asm.GP64()
	asm.XORQ(i, i)
	sweep(count, widths(3), func(n int) {
		s := site{sites, i}
		at := func(point int, suffix string) argument {
			return func() vec {
				z := s.own("Z"+suffix, vecSize).load(n)
				if point == 1 {
					z.addMul(s.own("Slope"+suffix, 4).spread(n), join(n, func(j int) vec {
						_, step := s.line(j)
						return step.load(1)
					}))
				}
				return z
			}
		}
		unseen := func(point int) vec {
			survival := quickExp(valueAt(table, at(point, "2")()))
			odds, one := oddsOf(at(point, "")), number(1)
			return odds.mulAdd(survival, one).div(odds.add(one))
		}
		before := unseen(0)
		change := logRatio(unseen(1), before)
		for j := range n {
			line, _ := s.line(j)
			addTo(points("pairs", line).at(1), change.nth(j))
		}
	}, array{i, 1})
}
