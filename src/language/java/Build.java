import com.sun.source.util.JavacTask;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.lang.model.element.Element;
import javax.lang.model.element.TypeElement;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.ToolProvider;

/**
 * Compiles one source file as `java FILE` would, without running it, and writes the name of its
 * first class to the file `first`. javac would want the source to be named after that class.
 */
class Build {
    /** Takes the source file, the folder for the classes, and the buffer's name. */
    public static void main(String[] arguments) throws IOException {
        Path source = Path.of(arguments[0]);
        String classes = arguments[1];
        var file = new SimpleJavaFileObject(source.toUri(), JavaFileObject.Kind.SOURCE) {
            @Override
            public CharSequence getCharContent(boolean ignoresErrors) throws IOException {
                return new String(Files.readAllBytes(source), StandardCharsets.UTF_8);
            }

            @Override
            public boolean isNameCompatible(String name, Kind kind) {
                return !name.endsWith("-info");
            }
        };
        var problems = new DiagnosticCollector<JavaFileObject>();
        var options = List.of("-g", "-proc:none", "-d", classes, "-sourcepath", classes);
        var task = (JavacTask) ToolProvider.getSystemJavaCompiler()
            .getTask(null, null, problems, options, null, List.of(file));
        String first = null;
        for (Element element : task.analyze()) {
            if (first == null && element instanceof TypeElement) {
                first = element.toString();
            }
        }
        task.generate();
        var diagnostics = problems.getDiagnostics();
        diagnostics.forEach(System.err::println);
        if (diagnostics.stream().anyMatch(it -> it.getKind() == Diagnostic.Kind.ERROR)) {
            System.exit(1);
        } else if (first == null) {
            System.err.println("error: no class is declared");
            System.exit(1);
        }
        rename(Path.of(classes), source.getFileName().toString(), arguments[2]);
        Files.writeString(Path.of(classes, "first"), first);
    }

    /** A stack trace shows the name that each class holds of its source file. */
    static void rename(Path classes, String from, String to) throws IOException {
        for (Path path : Files.walk(classes).filter(Files::isRegularFile).toArray(Path[]::new)) {
            String bytes = Files.readString(path, StandardCharsets.ISO_8859_1);
            bytes = bytes.replace(constant(from), constant(to));
            Files.writeString(path, bytes, StandardCharsets.ISO_8859_1);
        }
    }

    /** The bytes of a text in a class file. */
    static String constant(String text) throws IOException {
        var bytes = new ByteArrayOutputStream();
        new DataOutputStream(bytes).writeUTF(text);
        return bytes.toString(StandardCharsets.ISO_8859_1);
    }
}
