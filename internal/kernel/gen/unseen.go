package main

import "slices"

func oddsOf(logit vec) vec { return quickExp(logit.min(named("mostLogOdds"))) }

// column loads a field that is a Vec, given as Type.Field, of each of n elements.
func (a array) column(n int, path string) vec {
	return join(n, func(i int) vec { return load(a.field(path).Offset(i * a.size)) })
}

func (a array) setColumn(path string, v vec) {
	for i := range len(v) / set.parts {
		store(a.field(path).Offset(i*a.size), v.nth(i))
	}
}

func multiplyUnseen() {
	table, slopes := pointer("t", 0), slice("slopes", sizeOf("Slopes"))
	eachSite(func(s site) {
		s.alongLine("products", twoArguments, widths(3), func(at array, n int, arguments []argument) {
			spot := locate(table, arguments[1]())
			odds := oddsOf(arguments[0]())
			fall, slope, shape := spot.jet()
			one := number(1)
			root := fall.add(one)
			fall.addMul(fall, root)
			above := root.mul(root)
			above.horner(odds, one)
			share := odds.div(above)
			pending := root.add(root).mul(share)
			slopes.setColumn("Slopes.Second", pending.mul(slope))
			slopes.setColumn("Slopes.Shape", pending.mul(shape))
			spared := one.div(odds.add(one))
			slopes.setColumn("Slopes.First", fall.mul(spared).mul(share))
			at.store(above.mul(spared).mul(at.load(n)))
			slopes.advance(n)
		})
	})
}

func addLogs() {
	values, products := vecs("values"), vecs("products")
	sweep(length("values"), heavy(), func(n int) {
		logs := logOf(products.load(n).max(number(0x1p-126)))
		products.store(join(n, func(int) vec { return number(1) }))
		values.store(logs.add(values.load(n)))
	}, values, products)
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
	sweep(count, widths(2), func(n int) {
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
		both := func(suffix string) vec { return slices.Concat(at(0, suffix)(), at(1, suffix)()) }
		half, held := n*set.parts, []cell{}
		for odds := range slices.Chunk(oddsOf(both("")), set.parts) {
			held = append(held, newCell(odds))
		}
		one := number(1)
		root := locate(table, both("2")).value().add(one)
		odds := join(2*n, func(i int) vec { return held[i].get() })
		above := root.mul(root)
		above.horner(odds, one)
		below := odds.add(one)
		change := logRatio(above[half:].mul(below[:half]), above[:half].mul(below[half:]))
		for j := range n {
			line, _ := s.line(j)
			addTo(points("pairs", line).at(1), change.nth(j))
		}
	}, array{i, 1})
}
