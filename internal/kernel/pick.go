package kernel

import "math"

// Pick takes a few of a grid's points in each lane, to stand for them all. The weighted sum of any function over
// them is unbiased as start ranges over [0, 1), from which each lane starts a sixteenth further round, and that of the event's probability is exact.
//
// All but the last are a systematic sample, with chances in proportion to the root of weight times probability, which
// reaches far into the tails. The last is the median of those chances, and its weight makes up the difference.
// There must be two picks or more, and room for three Vecs a point.
func Pick(picks []Picked, g *Grid, start float32, room []Vec) {
	sampled, turn := len(picks)-1, int(start*Lanes)
	start -= float32(turn) / Lanes
	room = room[:3*len(g.Outer)*len(g.Inner)]
	if _ = g.Coordinates[len(g.Outer)-1]; active != plain {
		pickVector(picks[:sampled], g, &rotations[turn], room, start, 1/float32(sampled))
		return
	}
	for l, stratum := range &rotations[turn] {
		total, rest := g.weigh(room, l)
		find := func(pick *Picked, due float32) (chance, inverse float32) {
			at := 0
			for at+3 < len(room) && room[at+3][l] < due {
				at += 3
			}
			pick.Outer[l], pick.Inner[l] = float32(at/3/len(g.Inner)), g.First+float32(at/3%len(g.Inner))
			return room[at+1][l], room[at+2][l]
		}
		gap := total / float32(sampled)
		for n := range sampled {
			chance, inverse := find(&picks[n], (stratum+start+float32(n))*gap)
			picks[n].Weight[l], rest = gap*chance*inverse, rest-gap*chance
		}
		_, inverse := find(&picks[sampled], total/2)
		picks[sampled].Weight[l] = rest * inverse
	}
}

// rotations has, in each lane, its own number and one other, modulo the lanes and over them.
var rotations = func() (all [Lanes]Vec) {
	for turn := range all {
		for l := range Lanes {
			all[turn][l] = float32((turn+l)%Lanes) / Lanes
		}
	}
	return all
}()

// weigh stores, for each point in a lane, the chances before it, its own, and the inverse of the event's probability.
// It returns the total of the chances, and the mean probability.
func (g *Grid) weigh(room []Vec, l int) (total, mean float32) {
	for i := range g.Outer {
		logit := g.Logit[l] + g.Slope*g.First + g.Factor*g.Coordinates[i][l]
		for k := range g.Inner {
			inverse := 1 + quickExp(min(-logit, -leastLogWeight))
			part := g.Outer[i][l] * g.Inner[k][l] / inverse
			chance := float32(math.Sqrt(float64(part)))
			room[0][l], room[1][l], room[2][l], room = total, chance, inverse, room[3:]
			total, mean, logit = total+chance, mean+part, logit+g.Slope
		}
	}
	return total, mean
}
