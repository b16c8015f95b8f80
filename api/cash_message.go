package api

import (
	"errors"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"csd/api/iso/cash"
	"csd/api/messages"
	"csd/internal/problem"
	"csd/internal/store"
)

// cashAnswer is the answer to one of several messages of the central bank's.
type cashAnswer struct {
	Status int `json:"status"`
	messages.CashReceipt
	Refusal string `json:"refusal,omitzero"`
}

// cashAnswers is the answer to a file of several.
type cashAnswers struct {
	Messages []cashAnswer `json:"messages"`
}

// describeMessageAnswers adds the JSON that the central bank gets, and the status of a file that is partly refused.
func describeMessageAnswers(schemas huma.Registry, op *huma.Operation) {
	answer := op.Responses["201"].Content
	answer["application/json"] = &huma.MediaType{Schema: &huma.Schema{AnyOf: []*huma.Schema{
		schemas.Schema(reflect.TypeFor[messages.CashReceipt](), true, ""),
		schemas.Schema(reflect.TypeFor[cashAnswers](), true, ""),
	}}}
	op.Responses["200"].Content = answer
	op.Responses["207"] = &huma.Response{Description: "A file in which some messages were refused", Content: answer}
}

// receiveCash takes a file of the central bank's messages, each by itself, and answers in JSON.
// A file of several answers 207 if any is refused.
func (c *call) receiveCash(parts [][]byte) error {
	if c.actor.Role != store.CentralBank {
		return problem.New(problem.Forbidden, "central_bank.only_sender")
	}
	var answers []cashAnswer
	highest := http.StatusOK
	for _, part := range parts {
		answer, err := c.takeCash(part)
		if err != nil {
			refusal, known := errors.AsType[*problem.Problem](err)
			if !known || len(parts) == 1 || statuses[refusal.Type] >= http.StatusTooManyRequests {
				return err
			}
			answer.Status, answer.Refusal = statuses[refusal.Type], refusal.Detail
		}
		answers, highest = append(answers, answer), max(highest, answer.Status)
	}
	if highest >= http.StatusBadRequest {
		highest = http.StatusMultiStatus
	}
	if len(answers) == 1 {
		writeJSON(c.w, highest, answers[0].CashReceipt)
		return nil
	}
	writeJSON(c.w, highest, cashAnswers{answers})
	return nil
}

func (c *call) takeCash(content []byte) (cashAnswer, error) {
	m, err := cash.Read(content)
	refused := cashAnswer{CashReceipt: messages.CashReceipt{Type: m.Type, Reference: m.Reference}}
	if err != nil {
		return refused, err
	}
	var answer cashAnswer
	err = c.write(func(tx *store.Tx) (err error) {
		answer.CashReceipt, err = messages.ReceiveCash(c.r.Context(), tx, m)
		answer.Status = http.StatusCreated
		if tx.Repeat() || c.dryRun || len(m.Answers) > 0 {
			answer.Status = http.StatusOK
		}
		return err
	})
	if err != nil {
		return refused, err
	}
	return answer, nil
}
