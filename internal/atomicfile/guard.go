package atomicfile

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Guard refuses an output that is one of the inputs under any name or link, that is a folder or a
// mounted file, or that lies in a folder that does not exist. Call it before the work starts. An input
// of "-" is standard input, and an empty output passes.
func Guard(output string, inputs ...string) error {
	if output == "" {
		return nil
	}
	out, err := os.Stat(output)
	if stream := standardStream(output); stream != nil {
		out, err = stream.Stat()
	}
	if err != nil {
		_, err := os.Stat(filepath.Dir(output))
		return failure(output, err)
	}
	if out.IsDir() {
		return failure(output, errors.New("it is a folder"))
	}
	if out.Mode().IsRegular() && standardStream(output) == nil && isMounted(output) {
		return failure(output, errors.New("it is a mounted file, which cannot be replaced; mount its folder instead"))
	}
	for _, input := range inputs {
		in, err := os.Stat(input)
		if input == "-" {
			input = "standard input"
			in, err = os.Stdin.Stat()
		}
		if err == nil && in.Mode().IsRegular() && os.SameFile(in, out) {
			return fmt.Errorf("writing %s would overwrite an input (%s); choose another name", output, input)
		}
	}
	return nil
}
