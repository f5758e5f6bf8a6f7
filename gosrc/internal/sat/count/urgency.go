package count
import ("pyxlog/gosrc/internal/core";"pyxlog/gosrc/internal/sat")
func urgencies(run *core.Run, f *sat.Formula) []float64 { return make([]float64, f.Vars) }
