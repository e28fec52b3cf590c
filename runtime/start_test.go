package runtime_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tci/tci/runtime"
)

func TestOnlyAChangeOfFamilyStartsFromAnEarlierFit(t *testing.T) {
	model, data := caseFile(t, "rats.tci"), caseFile(t, "rats.csv")
	base := fit(t, model, data, runtime.Options{})

	gamma := strings.Replace(model, "weibull", "gamma", 1)
	cold, warm := fit(t, gamma, data, runtime.Options{}), fit(t, gamma, data, runtime.Options{Start: base})
	assert.NotEqual(t, cold.Trace, warm.Trace)
	assert.InEpsilon(t, base.Parameters[1].Estimate, warm.Trace.Values[1][0], 1e-4)
	assert.InDelta(t, cold.LogLik.Value, warm.LogLik.Value, 1e-3)

	smaller := strings.Replace(model, "rx + ", "", 1)
	assert.Equal(t, fit(t, smaller, data, runtime.Options{}), fit(t, smaller, data, runtime.Options{Start: base}))
}
