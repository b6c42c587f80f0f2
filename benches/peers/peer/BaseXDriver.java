import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;

import org.basex.core.Context;
import org.basex.core.MainOptions;
import org.basex.core.cmd.CreateDB;
import org.basex.core.cmd.Open;
import org.basex.query.QueryException;
import org.basex.query.QueryProcessor;
import org.basex.util.Prop;

/** Drives BaseX, embedded in one JVM that stays warm. The protocol is described in mod.rs. */
public final class BaseXDriver {
    private final Context context = new Context(false);

    private BaseXDriver() {
        context.options.set(MainOptions.TEXTINDEX, true);
        context.options.set(MainOptions.ATTRINDEX, true);
        // BaseX's own parser is faster than the JDK's.
        context.options.set(MainOptions.INTPARSE, true);
    }

    public static void main(String[] arguments) throws IOException {
        var driver = new BaseXDriver();
        var requests = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line; (line = requests.readLine()) != null; ) {
            String[] request = line.split("\t", 2);
            try {
                long start = System.nanoTime();
                String answer = driver.answer(request[0], request[1]);
                System.out.println((System.nanoTime() - start) + "\t" + answer);
            } catch (IOException | QueryException error) {
                System.out.println("error\t" + error.getMessage().replace('\n', ' '));
            }
        }
        driver.context.close();
    }

    private String answer(String verb, String argument) throws IOException, QueryException {
        switch (verb) {
            case "load":
            case "load-with-space":
                context.options.set(MainOptions.CHOP, verb.equals("load"));
                return new CreateDB(Path.of(argument).getFileName().toString(), argument).execute(context);
            case "open":
                return new Open(argument).execute(context);
            case "count":
                try (var query = new QueryProcessor("count(" + argument + ")", context)) {
                    return query.value().toJava().toString();
                }
            case "version":
                return Prop.VERSION;
            default:
                throw new IOException("unknown request");
        }
    }
}
