// Package docs holds the manual, and the tests that keep it true of the tree as a whole.
package docs
