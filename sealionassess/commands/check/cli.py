"""`sealion check`."""

from typing import Annotated

import typer

from sealionassess.commands.shared.options import Everything, Json, ModelPath, Settings, finish, open_model


def command(
    path: ModelPath,
    resolved: Annotated[
        bool, typer.Option("--resolved", help="Print the model merged with all that it extends.")
    ] = False,
    settings: Settings = None,
    as_json: Json = False,
    everything: Everything = False,
) -> None:
    """Validate a model and its data, without fitting.

    Lists the classes, the parameters and what the data holds; or else every fault and open question.

    Example: sealion check model.yaml
    """
    from sealionassess.commands.check.api import check
    from sealionassess.commands.check.output import check_output, print_questions, print_resolved
    from sealionassess.spec.questions import QuestionError

    try:
        model, _ = open_model(path, settings)
        result = check(model)
    except QuestionError as error:
        if as_json:
            print_questions(error, path.stem)
        raise
    if resolved and not as_json:
        print_resolved(result)
    else:
        finish(check_output(result, resolved), model, as_json, everything)
