package table

import (
	"encoding/binary"
	"slices"
	"strings"
)

// sortLevels returns the distinct values in byte order, and where each value went.
func sortLevels(values []string) (levels []string, rank []int32) {
	keys := make([]sortKey, len(values))
	shared := sharedPrefix(values)
	for i, value := range values {
		var head [8]byte
		copy(head[:], value[shared:])
		keys[i] = sortKey{binary.BigEndian.Uint64(head[:]), int32(i)}
	}
	keys = radixSort(keys)
	for from, to := 0, 0; from < len(keys); from = to {
		for to < len(keys) && keys[to].head == keys[from].head {
			to++
		}
		if to-from > 1 {
			slices.SortFunc(keys[from:to], func(a, b sortKey) int { return strings.Compare(values[a.index], values[b.index]) })
		}
	}
	levels, rank = make([]string, 0, len(values)), make([]int32, len(values))
	for i, key := range keys {
		if value := values[key.index]; i == 0 || key.head != keys[i-1].head || value != levels[len(levels)-1] {
			levels = append(levels, value)
		}
		rank[key.index] = int32(len(levels) - 1)
	}
	return levels, rank
}

// A sortKey holds the first eight bytes in which values differ.
type sortKey struct {
	head  uint64
	index int32
}

func sharedPrefix(values []string) int {
	if len(values) == 0 {
		return 0
	}
	prefix := values[0]
	for _, value := range values {
		for !strings.HasPrefix(value, prefix) {
			prefix = prefix[:len(prefix)-1]
		}
	}
	return len(prefix)
}

func radixSort(keys []sortKey) []sortKey {
	spare := make([]sortKey, len(keys))
	for shift := 0; shift < 64; shift += 8 {
		var next [256]int
		for _, key := range keys {
			next[byte(key.head>>shift)]++
		}
		if slices.Contains(next[:], len(keys)) {
			continue
		}
		at := 0
		for digit, count := range next {
			next[digit], at = at, at+count
		}
		for _, key := range keys {
			digit := byte(key.head >> shift)
			spare[next[digit]] = key
			next[digit]++
		}
		keys, spare = spare, keys
	}
	return keys
}
