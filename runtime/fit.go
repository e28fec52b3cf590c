// Package runtime fits a factor graph.
package runtime
