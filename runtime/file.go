package runtime

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tci/tci/compiler/graph"
	"github.com/tci/tci/internal/atomicfile"
	"github.com/tci/tci/internal/family"
)

// format is the version of the fit file. It rises only when a key changes its meaning.
const format = 1

// maxFileSize is above the size of a fit of the widest design that the compiler accepts.
const maxFileSize = 256 << 20

// fitFile is a Result as it is stored.
type fitFile struct {
	*Result
	Checksum string `json:"checksum"`
}

// numberList matches an array of numbers in indented JSON, where no string holds a line break.
var numberList = regexp.MustCompile(`\[(\n *[-0-9][-+.,0-9e]*)+\n *\]`)

// Write writes the result as a fit file.
func (r *Result) Write(w io.Writer) error {
	content, err := json.Marshal(r)
	if err != nil {
		return err
	}
	sum, err := checksum(content)
	if err != nil {
		return err
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(fitFile{r, sum}); err != nil {
		return err
	}
	_, err = w.Write(numberList.ReplaceAllFunc(text.Bytes(), func(list []byte) []byte {
		return bytes.Join(bytes.Fields(list), nil)
	}))
	return err
}

// Save writes the result as a fit file at path. If it fails, what was there stays whole.
func (r *Result) Save(path string) error { return atomicfile.Write(path, r.Write) }

// Load reads the fit file at path.
func Load(path string) (*Result, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	r, err := Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

var errNotAFit = errors.New("not a fit file: make one with tci fit MODEL DATA -o FIT")

// Read reads a fit file. It refuses one that was cut short, edited or written in a later format.
// Spacing, the order of keys and the spelling of numbers may have changed.
func Read(from io.Reader) (*Result, error) {
	// A shell on Windows may have added a byte order mark or changed the encoding to UTF-16.
	from = transform.NewReader(from, unicode.BOMOverride(transform.Nop))
	content, err := readObject(from)
	if err != nil {
		return nil, err
	}
	var head struct {
		Format   int    `json:"format"`
		Checksum string `json:"checksum"`
	}
	if json.Unmarshal(content, &head) != nil || head.Format < 1 {
		return nil, errNotAFit
	}
	if head.Format > format {
		return nil, fmt.Errorf("the fit file has format %d and this tci reads up to format %d: install a newer tci", head.Format, format)
	}
	if sum, err := checksum(content); err != nil || sum != head.Checksum {
		return nil, errors.New("the fit file was changed after it was written (its checksum does not match): restore it or fit again")
	}
	r := &Result{}
	if err = json.Unmarshal(content, r); err == nil {
		err = r.validate()
	}
	if err != nil {
		return nil, fmt.Errorf("the fit file is damaged: %w", err)
	}
	return r, nil
}

// readObject returns the one JSON value that a reader holds.
func readObject(from io.Reader) (json.RawMessage, error) {
	limited := &io.LimitedReader{R: from, N: maxFileSize}
	decoder := json.NewDecoder(limited)
	var content json.RawMessage
	var syntax *json.SyntaxError
	switch err := decoder.Decode(&content); {
	case limited.N == 0:
		return nil, fmt.Errorf("not a fit file: it is larger than %d MB", maxFileSize>>20)
	case errors.Is(err, io.EOF):
		return nil, errors.New("the fit file is empty: fit again")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("the fit file is cut short: copy it again or fit again")
	case errors.As(err, &syntax) && syntax.Offset > 16:
		return nil, fmt.Errorf("the fit file is damaged at byte %d: %w", syntax.Offset, err)
	case errors.As(err, &syntax):
		return nil, errNotAFit
	case err != nil:
		return nil, err
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return nil, errors.New("not a fit file: more text follows its first JSON value")
	}
	return content, nil
}

// checksum hashes a JSON object, less its own checksum, with keys sorted and numbers in their
// shortest form. It reads the text and not a Result, so that files keep their sums when later
// versions add keys.
func checksum(content []byte) (string, error) {
	var object map[string]any
	if err := json.Unmarshal(content, &object); err != nil {
		return "", err
	}
	delete(object, "checksum")
	canonical, err := json.Marshal(withoutNegativeZero(object))
	return fmt.Sprintf("sha256:%x", sha256.Sum256(canonical)), err
}

// withoutNegativeZero replaces -0 by 0 throughout a JSON value, as many JSON tools do.
func withoutNegativeZero(value any) any {
	switch v := value.(type) {
	case float64:
		if v == 0 {
			return 0
		}
	case []any:
		for i := range v {
			v[i] = withoutNegativeZero(v[i])
		}
	case map[string]any:
		for key := range v {
			v[key] = withoutNegativeZero(v[key])
		}
	}
	return value
}

// validate checks the shapes on which readers of a Result rely.
func (r *Result) validate() error {
	names := map[string]bool{}
	for _, p := range r.Parameters {
		if names[p.Name] {
			return fmt.Errorf("it lists %s twice", p.Name)
		}
		names[p.Name] = true
		if o := r.outcome(p.Outcome); p.Role == graph.RoleShape && (o == nil || family.Lookup(o.Family) == nil) {
			return fmt.Errorf("%s belongs to no outcome of a family that this tci knows", p.Name)
		}
	}
	if c := r.Covariance; c != nil {
		if len(c.Lower) != len(c.Parameters) || len(c.Lower) == 0 {
			return errors.New("its covariance has the wrong number of rows")
		}
		for i, row := range c.Lower {
			if len(row) != i+1 || !names[c.Parameters[i]] {
				return fmt.Errorf("row %d of its covariance does not match its parameters", i+1)
			}
		}
	}
	if len(r.Trace.Values) != 0 && len(r.Trace.Values) != len(r.Parameters) {
		return errors.New("its traces do not match its parameters")
	}
	for _, trace := range r.Trace.Values {
		if len(trace) != len(r.Trace.Iterations) {
			return errors.New("its traces differ in length")
		}
	}
	return nil
}
