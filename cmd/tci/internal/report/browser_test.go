package report

import (
	"context"
	"encoding/json"
	"fmt"
	"html"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tci/tci/runtime"
)

// probe holds the report in frames of two widths, since a headless window cannot be as narrow as
// a phone, and writes down what it measures in each.
const probe = `<!DOCTYPE html><meta charset="utf-8"><pre id="result"></pre>
<iframe width="360" srcdoc="%[1]s"></iframe><iframe width="1200" srcdoc="%[1]s"></iframe>
<script>
onload = () => result.textContent = JSON.stringify([...document.querySelectorAll("iframe")].map(frame => {
  const page = frame.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const box = element => element.getBoundingClientRect();
  const outside = (a, b) => a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 2 || a.bottom > b.bottom + 2;
  return {
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    charts: all("svg").length,
    narrowest: Math.min(...all("svg").map(svg => box(svg).width)),
    lowest: Math.min(...all("svg").map(svg => box(svg).height)),
    smallestText: Math.min(...all("svg text").map(text => parseFloat(text.style.fontSize) * Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b))),
    clipped: all("svg text").filter(text => outside(box(text), box(text.ownerSVGElement))).map(text => text.textContent),
    deadLinks: all("a").filter(a => !page.querySelector(a.getAttribute("href"))).length,
    injected: all("x").length,
  };
}));
</script>`

func findChromium(t *testing.T) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	require.Empty(t, os.Getenv("CI"), "this test needs Chromium on PATH")
	t.Skip("Chromium is not on PATH")
	return ""
}

func TestInBrowser(t *testing.T) {
	chromium := findChromium(t)
	_, report := build(t, tradeInput(t, runtime.Options{}))
	path := filepath.Join(t.TempDir(), "probe.html")
	require.NoError(t, os.WriteFile(path, fmt.Appendf(nil, probe, html.EscapeString(report)), 0o600))

	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root with its sandbox
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path)}
	dom, err := exec.CommandContext(ctx, chromium, append(args, address.String())...).Output()
	require.NoError(t, err)

	found := regexp.MustCompile(`<pre id="result">(.+?)</pre>`).FindSubmatch(dom)
	require.NotNil(t, found, "the probe wrote nothing")
	var frames []struct {
		Overflow, Charts, DeadLinks, Injected int
		Narrowest, Lowest, SmallestText       float64
		Clipped                               []string
	}
	require.NoError(t, json.Unmarshal([]byte(html.UnescapeString(string(found[1]))), &frames))
	require.Len(t, frames, 2)
	for _, frame := range frames {
		assert.Zero(t, frame.Overflow, "sideways overflow")
		assert.Equal(t, strings.Count(report, "<svg"), frame.Charts)
		assert.Greater(t, frame.Narrowest, 200.0)
		assert.Greater(t, frame.Lowest, 50.0)
		assert.GreaterOrEqual(t, frame.SmallestText, 8.0, "pixels")
		assert.Empty(t, frame.Clipped, "labels cut off by their chart's edge")
		assert.Zero(t, frame.DeadLinks)
		assert.Zero(t, frame.Injected, "elements made from the data's text")
	}
}
