package deploytest

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

type pipelineStage struct {
	Stage string
	Jobs  []job
}

type job struct {
	Job, Deployment, Environment string
	Variables                    []struct{ Name, Value, Group string }
	Steps                        []step
	Strategy                     struct {
		RunOnce struct{ Deploy struct{ Steps []step } } `yaml:"runOnce"`
	}
}

type step struct {
	Name, Condition             string
	Bash, Task                  string
	Checkout, Path              string
	Publish, Download, Artifact string
	WorkingDirectory            string `yaml:"workingDirectory"`
	Inputs, Env                 map[string]string
}

// agent runs an expanded pipeline's stages in order, each job in a new workspace, and stops at the first that fails.
// Scripts run for real, in bash.
type agent struct {
	t *testing.T
	// self is the folder that `checkout: self` gives.
	self string
	// connections gives each service connection's token, and groups each variable group's secrets.
	connections map[string]string
	groups      map[string]map[string]string
	// approve is called as a job waits for its environment.
	approve func(environment string)

	log       string
	passed    []string // stages
	tasks     []step   // those that only Azure DevOps can run, with their inputs expanded
	commands  []loggingCommand
	summaries []string
	artifacts map[string]string
	outputs   map[string]string // by stage.job.step.variable
}

type loggingCommand struct{ name, properties, message string }

var (
	macro       = regexp.MustCompile(`\$\([\w.]+\)`)
	stageOutput = regexp.MustCompile(`^\$\[ stageDependencies\.(\w+\.\w+)\.outputs\['(.+)'\] \]$`)
	// The real agent, too, obeys a command wherever in a line it starts.
	commandPattern = regexp.MustCompile(`##vso\[([\w.]+) ?([^\]]*)\](.*)`)
)

func (a *agent) run(source, branch string) (succeeded bool) {
	a.t.Helper()
	expanded, err := yaml.Marshal(expandPipeline(a.t, source, branch))
	must(a.t, err)
	var pipeline struct{ Stages []pipelineStage }
	must(a.t, yaml.Unmarshal(expanded, &pipeline))
	a.artifacts, a.outputs = map[string]string{}, map[string]string{}
	for _, stage := range pipeline.Stages {
		for _, job := range stage.Jobs {
			if !a.runJob(stage.Stage, job) {
				return false
			}
		}
		a.passed = append(a.passed, stage.Stage)
	}
	return true
}

// workspace is a job under way.
type workspace struct {
	*agent
	id, folder         string
	sources            string // where scripts start, once something is checked out
	variables, secrets map[string]string
}

func (a *agent) runJob(stage string, job job) (succeeded bool) {
	if strings.EqualFold(job.Deployment, "deploy") {
		a.t.Fatal("deploy is a keyword, and cannot name a deployment job")
	}
	if job.Environment != "" && a.approve != nil {
		a.approve(job.Environment)
	}
	folder := a.t.TempDir()
	w := workspace{agent: a, id: stage + "." + job.Job + job.Deployment, folder: folder, secrets: map[string]string{}}
	w.variables = map[string]string{
		"Pipeline.Workspace": folder, "Agent.TempDirectory": a.t.TempDir(), "Common.TestResultsDirectory": filepath.Join(folder, "results"),
		"Build.ArtifactStagingDirectory": stagingFolder, "Build.SourceVersion": commit, "Build.BuildId": "42",
	}
	for _, variable := range job.Variables {
		if output := stageOutput.FindStringSubmatch(variable.Value); output != nil {
			w.variables[variable.Name] = a.outputs[output[1]+"."+output[2]]
		} else {
			maps.Copy(w.secrets, a.groups[variable.Group])
		}
	}
	succeeded = true
	for _, step := range append(job.Steps, job.Strategy.RunOnce.Deploy.Steps...) {
		if succeeded || step.Condition == "succeededOrFailed()" {
			succeeded = w.runStep(step) && succeeded
		}
	}
	return succeeded
}

// expand replaces $(name), and leaves an unknown one as it is.
func (w *workspace) expand(text string) string {
	return macro.ReplaceAllStringFunc(text, func(match string) string {
		name := match[2 : len(match)-1]
		return cmp.Or(w.variables[name], w.secrets[name], match)
	})
}

func (w *workspace) runStep(step step) (succeeded bool) {
	switch {
	case step.Checkout != "":
		repository, err := filepath.Abs(map[string]string{"self": w.self, "entihub": top}[step.Checkout])
		must(w.t, err)
		must(w.t, os.Symlink(repository, filepath.Join(w.folder, cmp.Or(step.Path, "s"))))
		w.sources = filepath.Join(w.folder, "s")
	case step.Publish != "":
		w.artifacts[step.Artifact] = w.expand(step.Publish)
	case step.Download != "":
		w.download(step.Artifact)
	case step.Bash != "":
		return w.runScript(step, step.Bash, step.WorkingDirectory, nil)
	case step.Task == "AzureCLI@2":
		signedIn := []string{"AZ_TOKEN=" + w.connections[step.Inputs["azureSubscription"]]}
		return w.runScript(step, step.Inputs["inlineScript"], step.Inputs["workingDirectory"], signedIn)
	case step.Task != "":
		for name, value := range step.Inputs {
			step.Inputs[name] = w.expand(value)
		}
		w.tasks = append(w.tasks, step)
	default:
		w.t.Fatalf("unknown step %+v", step)
	}
	return true
}

// download drops the files' modes, as an artifact does.
func (w *workspace) download(artifact string) {
	target := filepath.Join(w.folder, artifact)
	must(w.t, os.CopyFS(target, os.DirFS(w.artifacts[artifact])))
	must(w.t, filepath.WalkDir(target, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return os.Chmod(path, 0o644)
	}))
}

func (w *workspace) runScript(step step, script, folder string, signedIn []string) (succeeded bool) {
	standIns, err := filepath.Abs("testdata")
	must(w.t, err)
	command := exec.CommandContext(w.t.Context(), "bash", "--noprofile", "--norc", "-c", w.expand(script))
	command.Dir = cmp.Or(w.expand(folder), w.sources, w.folder)
	command.Env = append(cleanEnvironment(w.folder), "TF_BUILD=True", "PATH="+standIns+":"+os.Getenv("PATH"))
	command.Env = append(command.Env, signedIn...)
	// Secrets are left out: they reach a script only through env.
	for name, value := range w.variables {
		command.Env = append(command.Env, strings.ToUpper(strings.ReplaceAll(name, ".", "_"))+"="+value)
	}
	for name, value := range step.Env {
		command.Env = append(command.Env, name+"="+w.expand(value))
	}
	output, err := command.CombinedOutput()
	w.log += fmt.Sprintf("== %s\n%s", w.id, output)
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		must(w.t, err)
	}
	for _, match := range commandPattern.FindAllStringSubmatch(string(output), -1) {
		w.obey(step, loggingCommand{match[1], match[2], match[3]})
	}
	return err == nil
}

func (w *workspace) obey(step step, command loggingCommand) {
	w.commands = append(w.commands, command)
	switch command.name {
	case "task.uploadsummary":
		w.summaries = append(w.summaries, readFile(w.t, command.message))
	case "task.setvariable":
		for _, name := range captures(`^variable=(\w+);isOutput=true$`, command.properties) {
			w.outputs[w.id+"."+step.Name+"."+name] = command.message
		}
	}
}

// cleanEnvironment keeps the developer's own login, address and keys away from the CLI.
func cleanEnvironment(configFolder string) (environment []string) {
	for _, variable := range os.Environ() {
		if !strings.HasPrefix(variable, "ENTIHUB_") && !strings.HasPrefix(variable, "TF_BUILD=") {
			environment = append(environment, variable)
		}
	}
	return append(environment, "ENTIHUB_CONFIG_DIR="+configFolder)
}
