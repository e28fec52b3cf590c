package main

import "github.com/mmcloughlin/avo/reg"

var pickKernels = []kernel{{"pick", "picks []Picked, grid *Grid, strata *Vec, room []Vec, start, share float32", func() {
	sum, mean := weighGrid()
	total, rest, picks := newCell(sum), newCell(mean), slice("picks", sizeOf("Picked"))
	gap, count := newCell(total.get().mul(broadcast(param("share")))), newCell(pointer("strata", vecSize).load(1).add(broadcast(param("start"))))
	sweep(length("picks"), single, func(int) {
		chance, inverse := findPoint(picks, count.get().mul(gap.get()))
		part := chance.mul(gap.get())
		store(picks.field("Picked.Weight"), part.mul(inverse))
		rest.set(rest.get().sub(part))
		count.set(count.get().add(number(1)))
	}, picks)
	_, inverse := findPoint(picks, total.get().mul(number(0.5)))
	store(picks.field("Picked.Weight"), rest.get().mul(inverse))
}}}

func weighGrid() (_, _ vec) {
	g, room, total, mean := pointer("grid", 0), vecs("room"), hold(zeros(set.parts)), newCell(zeros(set.parts))
	lengthIn := func(field string) reg.Register { return word(g.field(field).Offset(8)) }
	outer, coordinates := g.slice("Grid.Outer", vecSize), g.slice("Grid.Coordinates", vecSize)
	sweep(lengthIn("Grid.Outer"), single, func(int) {
		inner := g.slice("Grid.Inner", vecSize)
		logit := broadcast(g.field("Grid.Slope")).mul(broadcast(g.field("Grid.First"))).add(load(g.field("Grid.Logit")))
		against := hold(zeros(1).sub(coordinates.load(1).mulAdd(broadcast(g.field("Grid.Factor")), logit)))
		sweep(lengthIn("Grid.Inner"), single, func(int) {
			inverse := quickExp(against.get().min(number(-value("leastLogWeight")))).add(number(1))
			store(room.at(2), inverse)
			part := outer.load(1).mul(inner.load(1)).div(inverse)
			mean.add(part)
			chance := part.sqrt()
			store(room.at(0), total.get())
			store(room.at(1), chance)
			room.advance(3)
			total.add(chance)
			against.set(against.get().sub(broadcast(g.field("Grid.Slope"))))
		}, inner)
	}, outer, coordinates)
	return total.get(), mean.get()
}

// findPoint stores in a pick the last point before which the chances fall short of some amount, and returns what room holds for it.
func findPoint(pick array, amount vec) (_, _ vec) {
	room, left, due := vecs("room"), length("room"), hold(amount)
	passed, chance, inverse := hold(zeros(set.parts)), hold(load(room.at(1))), hold(load(room.at(2)))
	sweep(left, []int{3}, func(int) {
		reached := room.load(1).less(due.get())
		passed.set(reached.decrement(passed.get()))
		chance.set(reached.choose(load(room.at(1)), chance.get()))
		inverse.set(reached.choose(load(room.at(2)), inverse.get()))
	}, room)
	g := pointer("grid", 0)
	point, width := number(-1).sub(passed.get().toFloat()).max(zeros(1)), broadcast(g.field("Grid.Inner").Offset(8)).toFloat()
	outer := point.div(width).toInt().toFloat()
	store(pick.field("Picked.Outer"), outer)
	store(pick.field("Picked.Inner"), point.sub(outer.mul(width)).add(broadcast(g.field("Grid.First"))))
	return chance.get(), inverse.get()
}
