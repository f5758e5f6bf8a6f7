//go:build cuda

// Package kernels holds the PTX that build.py makes from each .cu file in this folder.
package kernels

import "embed"

// PTX has ptx/FAMILY.ptx for each FAMILY.cu.
//
//go:embed ptx/*.ptx
var PTX embed.FS
