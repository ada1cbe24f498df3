"""A link between a browser and the service, which can be cut or can lose the service's answers."""

import socket
from contextlib import suppress
from threading import Event, Thread


class Link:
    def __init__(self, url):
        self._service = "127.0.0.1", int(url.rpartition(":")[2])
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._open, self._is_up, self._fatal = [], True, None
        self.lost_an_answer = Event()

    def __enter__(self):
        Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        self._open.append(self._listener)
        self.cut()

    def cut(self):
        self._is_up = False
        while self._open:
            with suppress(OSError, IndexError), self._open.pop() as each:
                each.shutdown(socket.SHUT_RDWR)

    def cut_before_the_answer_to(self, start):
        """The request that starts so gets through whole, but then the link goes."""
        self._fatal = start

    def restore(self):
        self._is_up, self._fatal = True, None

    def _accept(self):
        with suppress(OSError):
            while True:
                browser, _ = self._listener.accept()
                if not self._is_up:
                    browser.close()
                    continue
                service, is_doomed = socket.create_connection(self._service), Event()
                self._open += browser, service
                for ends in ((browser, service, True), (service, browser, False)):
                    Thread(target=self._carry, args=(*ends, is_doomed), daemon=True).start()

    def _carry(self, source, target, is_request, is_doomed):
        with suppress(OSError):
            while data := source.recv(65536):
                if is_request and self._fatal and data.startswith(self._fatal):
                    is_doomed.set()
                if is_doomed.is_set() and not is_request:
                    self.cut()
                    self.lost_an_answer.set()
                    return
                target.sendall(data)
            target.shutdown(socket.SHUT_WR)
