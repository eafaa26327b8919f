package io.k8s.flink.helper;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.nio.file.StandardCopyOption;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.fs.UnsupportedFileSystemSchemeException;

/** Copies a job's jar to where the JobManager looks for uploads, which is where this helper was put. */
final class FetchJar {
  private static final int ATTEMPTS = 3;
  private static final int MAX_REDIRECTS = 5;
  private static final int TIMEOUT_MS = 20_000;

  static Answer fetch(Parameters parameters) throws IOException {
    java.nio.file.Path target = uploads().resolve(parameters.required("name"));
    for (int attempt = 1; ; attempt++) {
      try {
        copy(parameters, target);
        return new Answer("fetched");
      } catch (FileNotFoundException | UnsupportedFileSystemSchemeException e) {
        throw e;
      } catch (ZipException e) {
        return Answer.trouble("failed", "what is there is not a jar");
      } catch (IOException e) {
        if (attempt == ATTEMPTS) throw e;
        pause(attempt);
      }
    }
  }

  /** The jar appears whole or not at all. */
  private static void copy(Parameters parameters, java.nio.file.Path target) throws IOException {
    String uri = parameters.text("uri").orElse(null);
    java.nio.file.Path partial = Files.createTempFile(target.getParent(), "fetching", ".part");
    java.nio.file.Path bundle = Files.createTempFile(target.getParent(), "bundling", ".part");
    try {
      if (uri != null) {
        try (InputStream source = open(uri, parameters.under("header"))) {
          Files.copy(source, partial, StandardCopyOption.REPLACE_EXISTING);
        }
        new ZipFile(partial.toFile()).close();
      }
      List<java.nio.file.Path> libraries = Bundle.libraries(parameters.text("libraries"), uri);
      boolean alone = uri != null && libraries.isEmpty();
      if (!alone) Bundle.write(uri == null ? null : partial, libraries, bundle);
      Files.move(alone ? partial : bundle, target, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(partial);
      Files.deleteIfExists(bundle);
    }
  }

  private static InputStream open(String uri, Map<String, String> headers) throws IOException {
    if (uri.matches("https?:.*")) return download(URI.create(uri), headers);
    Path path = new Path(uri.replaceFirst("^local:", "file:").replaceFirst("^/", "file:///"));
    return path.getFileSystem().open(path);
  }

  /** Java follows no redirect from http to https, and sends no password that a URL holds. */
  private static InputStream download(URI first, Map<String, String> headers) throws IOException {
    URI uri = first;
    for (int redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      URL url = uri.toURL();
      HttpURLConnection connection = (HttpURLConnection) url.openConnection();
      connection.setConnectTimeout(TIMEOUT_MS);
      connection.setReadTimeout(TIMEOUT_MS);
      connection.setInstanceFollowRedirects(false);
      // They may hold a secret, which is not for the server that a redirect names.
      if (first.getAuthority().equals(uri.getAuthority())) headers.forEach(connection::setRequestProperty);
      if (uri.getUserInfo() != null) {
        byte[] credentials = uri.getUserInfo().getBytes(StandardCharsets.UTF_8);
        connection.setRequestProperty("Authorization", "Basic " + Base64.getEncoder().encodeToString(credentials));
      }
      int status = connection.getResponseCode();
      if (status == HttpURLConnection.HTTP_OK) return connection.getInputStream();
      String location = connection.getHeaderField("Location");
      connection.disconnect();
      if (status >= 500 || status == 429) throw new IOException("the server answered " + status);
      if (status / 100 != 3 || location == null) throw new FileNotFoundException("the server answered " + status);
      URI next = uri.resolve(location);
      if (!"https".equals(next.getScheme()) && !uri.getScheme().equals(next.getScheme())) {
        throw new FileNotFoundException("the server redirects from " + uri.getScheme() + " to " + next.getScheme());
      }
      uri = next;
    }
    throw new FileNotFoundException("the server redirects more than " + MAX_REDIRECTS + " times");
  }

  static java.nio.file.Path uploads() throws IOException {
    return helper().getParent();
  }

  /** The jar that this call runs from. */
  static java.nio.file.Path helper() throws IOException {
    try {
      return Paths.get(FetchJar.class.getProtectionDomain().getCodeSource().getLocation().toURI());
    } catch (URISyntaxException e) {
      throw new IOException(e);
    }
  }

  private static void pause(int seconds) throws IOException {
    try {
      Thread.sleep(seconds * 1000L);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException(e);
    }
  }
}
