package runtime

import (
	"bytes"
	"encoding/json"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
)

func sampleFile(tb testing.TB) (*Result, string) {
	tb.Helper()
	g, e := sample()
	g.Source.Text = "a < b & \"é\"\n  1 +\n  -2\n"
	e.Values[0], e.Trace = math.Copysign(0, -1), e.Trace[:3]
	r := resultOf(tb, g, e, Options{Seed: math.MaxUint64, Threads: 3})
	return r, textOf(tb, r)
}

func textOf(tb testing.TB, r *Result) string {
	tb.Helper()
	var text strings.Builder
	require.NoError(tb, r.Write(&text))
	return text.String()
}

func TestSaveThenLoad(t *testing.T) {
	want, _ := sampleFile(t)
	path := filepath.Join(t.TempDir(), "fit.json")
	require.NoError(t, want.Save(path))
	got, err := Load(path)
	require.NoError(t, err)
	assert.Equal(t, want, got)
}

func TestReadAcceptsReformatting(t *testing.T) {
	want, text := sampleFile(t)
	var object map[string]json.RawMessage
	require.NoError(t, json.Unmarshal([]byte(text), &object))
	sorted, err := json.Marshal(object)
	require.NoError(t, err)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	require.NoError(t, err)

	for name, changed := range map[string]string{
		"compact, sorted and escaped": string(sorted),
		"Windows":                     "\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"),
		"UTF-16":                      utf16,
		"numbers":                     strings.NewReplacer(`": 0.8,`, `": 8.0e-1,`, `": -0,`, `": 0,`).Replace(text),
	} {
		require.NotEqual(t, text, changed, name)
		got, err := Read(strings.NewReader(changed))
		require.NoError(t, err, name)
		assert.Equal(t, want, got, name)
	}
}

func TestReadRefuses(t *testing.T) {
	_, text := sampleFile(t)
	edit := func(old, replacement string) string { return strings.Replace(text, old, replacement, 1) }
	for _, c := range [][2]string{
		{"is empty", " \n"},
		{"not a fit file", "time,status\n1,2\n"},
		{"not a fit file", `{"models": []}`},
		{"not a fit file", `[1]`},
		{"more text follows", text + text},
		{"damaged at byte", edit(`"aic":`, `"aic"`)},
		{"install a newer tci", edit(`"format": 1`, `"format": 2`)},
		{"was changed", edit(`"estimate": 0.8`, `"estimate": 0.8000001`)},
		{"was changed", edit(`"converged": true`, `"converged": false`)},
		{"was changed", edit("a < b", "a > b")},
		{"was changed", edit(`"checksum"`, `"sum"`)},
	} {
		_, err := Read(strings.NewReader(c[1]))
		assert.ErrorContains(t, err, c[0])
	}
	for cut := 1; cut < len(text)-1; cut += 7 {
		_, err := Read(strings.NewReader(text[:cut]))
		require.ErrorContains(t, err, "cut short", "%d bytes", cut)
	}
}

func TestReadRefusesShapesThatDoNotMatch(t *testing.T) {
	for want, spoil := range map[string]func(*Result){
		"lists y.x twice":      func(r *Result) { r.Parameters[1].Name = "y.x" },
		"wrong number of rows": func(r *Result) { r.Covariance.Lower = r.Covariance.Lower[1:] },
		"row 3 of":             func(r *Result) { r.Covariance.Lower[2] = nil },
		"traces do not match":  func(r *Result) { r.Trace.Values = r.Trace.Values[1:] },
		"differ in length":     func(r *Result) { r.Trace.Values[1] = nil },
	} {
		r, _ := sampleFile(t)
		spoil(r)
		_, err := Read(strings.NewReader(textOf(t, r)))
		assert.ErrorContains(t, err, want)
	}
}

// sealed gives an object the right checksum, so that mutations get past that check.
func sealed(content []byte) []byte {
	sum, err := checksum(content)
	end := bytes.LastIndexByte(content, '}')
	if err != nil || end < 0 {
		return content
	}
	return append(content[:end:end], `,"checksum":"`+sum+`"}`...)
}

func TestReadIgnoresKeysOfLaterVersions(t *testing.T) {
	_, text := sampleFile(t)
	_, err := Read(bytes.NewReader(sealed([]byte(strings.Replace(text, "{", `{"later": [1],`, 1)))))
	assert.NoError(t, err)
}

func FuzzRead(f *testing.F) {
	_, text := sampleFile(f)
	var compact bytes.Buffer
	require.NoError(f, json.Compact(&compact, []byte(text)))
	f.Add(compact.Bytes())
	f.Add([]byte(`{"format":1,"parameters":[{"name":"a","se":1e-300}],"covariance":{"parameters":["a"],"lower":[[1]]}}`))
	g, _ := sample()
	f.Fuzz(func(t *testing.T, content []byte) {
		for _, content := range [][]byte{content, sealed(content)} {
			r, err := Read(bytes.NewReader(content))
			if err != nil {
				continue
			}
			assert.NotEmpty(t, r.Summary())
			_, _ = r.CovarianceMatrix(g)
			written := textOf(t, r)
			again, err := Read(strings.NewReader(written))
			require.NoError(t, err)
			assert.Equal(t, written, textOf(t, again))
		}
	})
}
