// Drives pugixml or libxml2. The protocol is described in mod.rs.

#include <chrono>
#include <iostream>
#include <stdexcept>
#include <string>

#include <libxml/parser.h>
#include <libxml/xpath.h>
#include <pugixml.hpp>

struct Pugixml {
    pugi::xml_document document;

    static std::string version() {
        return std::to_string(PUGIXML_VERSION / 1000) + "." + std::to_string(PUGIXML_VERSION % 1000 / 10);
    }

    void load(const char* path) {
        auto parsed = document.load_file(path);
        if (!parsed) throw std::runtime_error(parsed.description());
    }

    void save(const char* path) {
        if (!document.save_file(path, "", pugi::format_raw)) throw std::runtime_error("cannot save");
    }

    size_t count(const char* query) { return document.select_nodes(query).size(); }
};

struct Libxml2 {
    xmlDocPtr document = nullptr;
    bool is_ordered = false;

    static std::string version() { return LIBXML_DOTTED_VERSION; }

    void load(const char* path) {
        xmlFreeDoc(document);
        document = xmlReadFile(path, nullptr, XML_PARSE_COMPACT | XML_PARSE_NOBLANKS | XML_PARSE_NONET);
        is_ordered = false;
        if (!document) throw std::runtime_error("cannot parse");
    }

    void save(const char* path) {
        if (xmlSaveFile(path, document) < 0) throw std::runtime_error("cannot save");
    }

    size_t count(const char* query) {
        // Numbering the elements once makes every later sort into document order cheap.
        if (!is_ordered) xmlXPathOrderDocElems(document);
        is_ordered = true;

        auto context = xmlXPathNewContext(document);
        context->node = reinterpret_cast<xmlNodePtr>(document);
        auto result = xmlXPathEvalExpression(reinterpret_cast<const xmlChar*>(query), context);
        xmlXPathFreeContext(context);
        if (!result) throw std::runtime_error("cannot evaluate");
        size_t nodes = xmlXPathNodeSetGetLength(result->nodesetval);
        xmlXPathFreeObject(result);
        return nodes;
    }
};

template <typename Library>
void serve() {
    // Never destroyed: nobody waits for the tree to be freed.
    auto& library = *new Library;
    std::string verb, argument;
    while (std::getline(std::cin, verb, '\t') && std::getline(std::cin, argument)) {
        try {
            std::string answer;
            auto start = std::chrono::steady_clock::now();
            if (verb == "load") library.load(argument.c_str());
            else if (verb == "save") library.save(argument.c_str());
            else if (verb == "count") answer = std::to_string(library.count(argument.c_str()));
            else if (verb == "version") answer = Library::version();
            else throw std::runtime_error("unknown request");
            std::chrono::nanoseconds time = std::chrono::steady_clock::now() - start;
            std::cout << time.count() << '\t' << answer << std::endl;
        } catch (const std::exception& error) {
            std::cout << "error\t" << error.what() << std::endl;
        }
    }
}

int main(int argc, char** argv) {
    std::string library = argc == 2 ? argv[1] : "";
    if (library == "pugixml") serve<Pugixml>();
    else if (library == "libxml2") serve<Libxml2>();
    else {
        std::cerr << "usage: dom pugixml|libxml2\n";
        return 2;
    }
}
