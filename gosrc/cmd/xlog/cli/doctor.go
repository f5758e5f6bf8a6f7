package cli

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"pyxlog/gosrc/xlog"
)

func newDoctorCommand() *cobra.Command {
	var device, output string
	cmd := &cobra.Command{
		Use:   "doctor",
		Short: "Describe this build and machine, and test each device",
		Long: `Describe this build and machine, and run small programs with known answers on each device.
A GPU must also agree with the CPU. The exit status is 1 if a test fails; having no GPU is
a failure only if --device asks for one.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			diagnosis, err := xlog.Diagnose(ctx, device)
			if err != nil {
				return err
			}
			if output == "json" {
				fmt.Fprintln(cmd.OutOrStdout(), jsonText(diagnosis))
			} else {
				printDiagnosis(cmd.OutOrStdout(), diagnosis)
			}
			if !diagnosis.Healthy() {
				return exitStatus(exitFailure)
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&device, "device", "", "test only the CPU and this `DEVICE`: cuda or cuda:N")
	addChoice(cmd, &output, "output", "the format of the report", "pretty", "json")
	return cmd
}

func printDiagnosis(w io.Writer, d *xlog.Diagnosis) {
	fmt.Fprintf(w, "xlog %s, built with %s for %s\n", d.Version, d.Go, d.Platform)
	fmt.Fprintf(w, "%d threads, a default memory budget of %d MB\n", d.Threads, d.BudgetBytes>>20)
	fmt.Fprintf(w, "CPU features: %s\n", cmp.Or(strings.Join(d.CPUFeatures, " "), "none that the engine knows"))
	for _, device := range d.Devices {
		fmt.Fprintf(w, "\n%s: %s\n", device.Name, device.Description)
		for _, test := range device.Tests {
			if test.Failure == "" {
				fmt.Fprintf(w, "  ok      %s\n", test.Name)
			} else {
				fmt.Fprintf(w, "  FAILED  %s: %s\n", test.Name, test.Failure)
			}
		}
	}
	if d.NoCUDA != "" {
		fmt.Fprintf(w, "\ncuda: %s\n", d.NoCUDA)
	}
}
